import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { HTTP2, SHORT, testProtocols } from "../_test_tools.ts";
import { TimeoutError } from "../mod.ts";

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
