import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { HTTP2, setUp, SHORT, testProtocols } from "../_test_tools.ts";
import { prepare } from "../client/request.ts";
import { send } from "../client/send.ts";
import { TimeoutError } from "../mod.ts";
import { DEFAULT_SETTINGS, override } from "../options/settings.ts";
import { Call } from "./call.ts";
import { createTransport } from "./transport.ts";

const QUICK = {
  healthCheck: { after: 50, timeout: SHORT },
  retry: { limit: 20 },
};
const NEVER = { headersTimeout: Infinity, idleTimeout: Infinity };

testProtocols("an unanswered probe fails over at once", async (start) => {
  await using t = start({ body: "ok" }, { ...QUICK, ...NEVER });
  await (await t.fetch(t.url)).text();
  t.server.blackhole();
  const all = [1, 2, 3].map(async () => await (await t.fetch(t.url)).text());
  assertEquals(await Promise.all(all), ["ok", "ok", "ok"]);
  assert(t.eventsOf("replace")[0].reason.includes("a probe got no answer"));
}, HTTP2);

testProtocols("a probe also rescues a silent body", async (start) => {
  const body = noise(300_000);
  await using t = start({
    body,
    faults: [{ at: 100_000, effect: "blackhole" }],
  }, { ...QUICK, ...NEVER });
  assertBytes(await (await t.fetch(t.url)).bytes(), body);
}, HTTP2);

testProtocols("a host that answers nothing is given up", async (start) => {
  await using t = start({ body: "ok", faults: () => ({ effect: "stall" }) }, {
    ...QUICK,
    ...NEVER,
    retry: false,
  });
  await assertRejects(() => t.fetch(t.url), TimeoutError, "healthCheck");
});

testProtocols(
  "a slow server that answers probes is left alone",
  async (start) => {
    await using t = start({ body: "ok", faults: [{ effect: "stall" }] }, {
      healthCheck: { after: 50, timeout: 30_000, path: "/up" },
    });
    const slow = t.fetch(t.url, { headers: { authorization: "a" } });
    await t.server.until(() => t.requests[2]?.ended);
    t.server.heal();
    assertEquals(await (await slow).text(), "ok");
    const { method, url, headers } = t.requests[2];
    assertEquals(
      [method, url, headers.get("authorization")],
      ["HEAD", `${t.url}up`, null],
    );
    assertEquals(t.events.map(({ type }) => type), ["attempt", "response"]);
  },
);

/** The status of a POST under the defaults, with their minute cut to 50 ms. */
async function postWithDefaults(url, slowAnswerTimeout = 600_000) {
  const transport = createTransport({});
  const settings = {
    ...DEFAULT_SETTINGS,
    headersTimeout: 50,
    slowAnswerTimeout,
  };
  const call = new Call(transport, settings, prepare(url, { method: "POST" }));
  try {
    const response = await send(call);
    await response.discard();
    return response.status;
  } finally {
    call.close();
    transport.pools.close();
  }
}

Deno.test("by default a POST waits for as long as probes are answered", async () => {
  await using t = setUp({
    handler: () => new Response(),
    faults: [{ effect: "stall" }],
  });
  const slow = postWithDefaults(t.url);
  await t.server.until(() => t.requests[2]?.ended);
  t.server.heal();
  assertEquals(await slow, 200);
  assertEquals(t.requests.slice(0, 3).map(({ method }) => method), [
    "POST",
    "HEAD",
    "HEAD",
  ]);
});

Deno.test("that wait ends if nothing answers, and at its own limit", async () => {
  await using dead = setUp({ body: "", faults: () => ({ effect: "stall" }) });
  await using slow = setUp({
    body: "",
    faults: ({ method }) => method === "POST" ? { effect: "stall" } : null,
  });
  await Promise.all([
    assertRejects(() => postWithDefaults(dead.url), TimeoutError, "probe"),
    assertRejects(
      () => postWithDefaults(slow.url, SHORT),
      TimeoutError,
      `${SHORT} ms`,
    ),
  ]);
});

Deno.test("only a request that cannot be retried, and has no limit set, waits so", () => {
  const waits = (init, options = {}) =>
    new Call(
      undefined,
      override(DEFAULT_SETTINGS, options),
      prepare("http://a", init),
    )
      .waitsForSlowAnswer;
  const post = { method: "POST" };
  assert(waits(post) && waits({}, { retry: false }));
  assert(waits({ method: "PUT", body: [new Uint8Array(1)] }));
  assert(
    !waits({}) && !waits({ ...post, headers: { "idempotency-key": "a" } }),
  );
  assert(!waits(post, { headersTimeout: 60_000 }));
});
