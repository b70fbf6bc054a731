import { assertEquals, assertRejects } from "@std/assert";
import { SHORT, testProtocols } from "../_test_tools.ts";
import { checkStatus, TimeoutError } from "../mod.ts";

testProtocols("checkStatus asks with HEAD alone", async (start) => {
  await using t = start({
    handler: ({ url }) =>
      url.endsWith("/")
        ? Response.redirect(`${url}gone`)
        : new Response("no", { status: 404 }),
  });
  const { status, url, body } = await checkStatus(t.url, t);
  assertEquals([status, url, body], [404, `${t.url}gone`, null]);
  assertEquals(t.requests.map(({ method }) => method), ["HEAD", "HEAD"]);
});

testProtocols(
  "checkStatus falls back to a GET that it drops",
  async (start) => {
    await using t = start({
      body: new Uint8Array(1_000_000),
      faults: [{ effect: "status", status: 405 }, {
        at: 1000,
        effect: "stall",
      }],
    });
    assertEquals((await checkStatus(t.url, t)).status, 200);
    assertEquals(t.requests.map(({ method }) => method), ["HEAD", "GET"]);
    assertEquals(await t.server.until(() => t.requests[1].ended), "aborted");
  },
);

testProtocols("checkStatus keeps to its limits", async (start) => {
  await using t = start({ body: "x", faults: [{ effect: "stall" }] });
  const options = { client: t.client, timeout: SHORT };
  await assertRejects(() => checkStatus(t.url, options), TimeoutError);
});
