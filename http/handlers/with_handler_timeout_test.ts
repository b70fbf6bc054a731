import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes, delay, never } from "../../io/_test_tools.ts";
import { withHandlerTimeout } from "../mod.ts";
import { serve } from "./_test_front.ts";

const request = () => new Request("http://localhost/");

Deno.test("a stuck handler is answered for, and its signal aborts", async () => {
  let signal;
  await using front = serve(withHandlerTimeout((request) => {
    signal = request.signal;
    return never();
  }, 20));
  const response = await fetch(front.url);
  assertEquals(await response.text(), "Service Unavailable\n");
  assertEquals([response.status, signal.reason.name], [503, "TimeoutError"]);
});

Deno.test("a handler in time gets the body and the info", async () => {
  await using front = serve(withHandlerTimeout(
    async (request, info) =>
      new Response(`${await request.text()} ${info.remoteAddr.hostname}`),
    30_000,
  ));
  const response = await fetch(front.url, { method: "POST", body: "from" });
  assertEquals(await response.text(), "from 127.0.0.1");
});

Deno.test("a streamed response may outlast the timeout", async () => {
  const handler = withHandlerTimeout(
    ({ signal }) =>
      new Response(ReadableStream.from(async function* () {
        await delay(40);
        yield bytes(`aborted: ${signal.aborted}`);
      }())),
    10,
  );
  assertEquals(await (await handler(request())).text(), "aborted: false");
});

Deno.test("a late response is cancelled", async () => {
  const late = Promise.withResolvers();
  const cancelled = Promise.withResolvers();
  const onTimeout = () => new Response(null, { status: 504 });
  const handler = withHandlerTimeout(() => late.promise, 1, { onTimeout });
  assertEquals((await handler(request())).status, 504);
  late.resolve(new Response(new ReadableStream({ cancel: cancelled.resolve })));
  await cancelled.promise;
});

Deno.test("a handler's own failure passes through", async () => {
  const handler = withHandlerTimeout(() => JSON.parse("{"), 30_000);
  await assertRejects(() => handler(request()), SyntaxError);
  assertThrows(() => withHandlerTimeout(never, 0), RangeError, "timeout");
});
