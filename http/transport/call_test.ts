import { assert, assertEquals, assertRejects } from "@std/assert";
import { never, text } from "../../io/_test_tools.ts";
import { setUp, SHORT, testProtocols } from "../_test_tools.ts";
import { createClient, TimeoutError } from "../mod.ts";

const textOf = async (responding) => await (await responding).text();

testProtocols("a request outlives its client at any stage", async (start) => {
  for (const stage of ["attempt", "sent", "response", "body"]) {
    const types = [];
    const asked = Promise.withResolvers();
    await using t = start({
      handler: () => asked.promise.then(() => new Response("abcdef")),
      faults: stage === "body" ? [{ at: 3, effect: "stall" }] : [],
    }, {
      onEvent({ type }) {
        types.push(type);
        if (type === stage) t.client.close();
        if (type !== "response" || stage !== "body") return;
        setTimeout(() => t.client.close());
      },
    });
    const responding = t.fetch(t.url);
    await t.server.until(() => t.requests[0]);
    if (stage === "sent") t.client.close();
    asked.resolve();
    const reader = (await responding).body.getReader();
    let read = text((await reader.read()).value);
    t.server.heal();
    while (read.length < 6) read += text((await reader.read()).value);
    assert((await reader.read()).done);
    assertEquals(read, "abcdef", stage);
    assertEquals([types, t.requests.length], [["attempt", "response"], 1]);
  }
});

testProtocols(
  "a request is timed out after its client closed",
  async (start) => {
    await using t = start({ handler: never }, { retry: false });
    const responding = t.fetch(t.url, { headersTimeout: SHORT });
    t.client.close();
    await assertRejects(() => responding, TimeoutError, "headersTimeout");
  },
);

testProtocols("an abort ends the reading of a small body", async (start) => {
  const controller = new AbortController();
  const reason = new Error("Enough");
  await using t = start({
    body: "abcdef",
    faults: [{ at: 3, effect: "stall" }],
  }, {
    onEvent: ({ type }) =>
      type === "response" && queueMicrotask(() => controller.abort(reason)),
  });
  assertEquals(await assertRejects(() => t.fetch(t.url, controller)), reason);
  assertEquals(await textOf(t.fetch(t.url)), "abcdef");
});

// The sanitizers are the check: the client is never closed.
Deno.test("a call that keeps no connection keeps no timer", async () => {
  await using t = setUp({ handler: () => new Response("ok") });
  const { fetch } = createClient();
  assertEquals(await textOf(fetch(t.url, { method: "POST" })), "ok");
  using client = Deno.createHttpClient({});
  assertEquals(await textOf(fetch(t.url, { client })), "ok");
});
