import { assertEquals, assertInstanceOf, assertMatch } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { HTTP2 } from "../../testing/_test_client.ts";
import { LimitError, TruncatedError, withBodyGuard } from "../mod.ts";
import { serve } from "./_test_front.ts";

const POST = "POST / HTTP/1.1\r\nhost: a\r\n";

function guardedEcho(options) {
  const outcomes = [];
  const front = serve(withBodyGuard(async (request) => {
    const outcome = await request.text().catch((error) => error);
    outcomes.push(outcome);
    return new Response(String(outcome));
  }, options));
  return { ...front, outcomes };
}

Deno.test("a body up to maxBytes reaches the handler", async () => {
  await using front = guardedEcho({ maxBytes: 5 });
  for (const body of ["hello", new Blob(["hello"]).stream()]) {
    const response = await fetch(front.url, { method: "POST", body });
    assertEquals(await response.text(), "hello");
  }
  assertEquals(await (await fetch(front.url)).text(), "");
});

Deno.test("a declared length over maxBytes is refused unread", async () => {
  await using front = guardedEcho({ maxBytes: 5 });
  assertMatch(await front.raw(`${POST}content-length: 6\r\n\r\n`), /^\S+ 413/);
  assertEquals(front.outcomes, []);
});

Deno.test("a chunked body over maxBytes gets a 413", async () => {
  await using front = guardedEcho({ maxBytes: 5 });
  const body = "transfer-encoding: chunked\r\n\r\n6\r\nhello!\r\n";
  assertMatch(await front.raw(POST + body), /^\S+ 413/);
  assertInstanceOf(front.outcomes[0], LimitError);
});

Deno.test("a body that stalls or trickles gets a 408", async () => {
  for (
    const limit of [{ idleTimeout: 20 }, { minSpeed: 1e6, speedWindow: 20 }]
  ) {
    await using front = guardedEcho(limit);
    const answer = await front.raw(`${POST}content-length: 5\r\n\r\nhe`);
    assertMatch(answer, /^\S+ 408/);
  }
});

Deno.test("a body that is cut off is a TruncatedError", async () => {
  for (const headers of [{ "content-length": "100" }, {}]) {
    const [started, outcome] = [
      Promise.withResolvers(),
      Promise.withResolvers(),
    ];
    await using front = serve(withBodyGuard(async (request) => {
      started.resolve();
      outcome.resolve(await request.text().catch((error) => error));
      return new Response("stored");
    }));
    await using client = await HTTP2.dial(front);
    const reply = client.request("/", 100, headers);
    await client.send(reply, bytes("half"));
    await started.promise;
    await client.cancel(reply);
    assertInstanceOf(await outcome.promise, TruncatedError);
  }
  const init = {
    method: "PUT",
    headers: { "content-length": "9" },
    body: "half",
  };
  const handler = withBodyGuard(async (request) =>
    new Response(await request.text())
  );
  assertEquals((await handler(new Request("http://front/", init))).status, 400);
});

Deno.test("an HTTP/1 body that is cut off is a TruncatedError and a 400", async () => {
  for (
    const rest of [
      "content-length: 9\r\n\r\nhi",
      "transfer-encoding: chunked\r\n\r\n2\r\nhi\r\n",
    ]
  ) {
    const [started, outcome] = [
      Promise.withResolvers(),
      Promise.withResolvers(),
    ];
    await using front = serve(withBodyGuard(async (request) => {
      started.resolve();
      outcome.resolve(await request.text().catch((error) => error));
      return new Response();
    }));
    const conn = await Deno.connect({
      hostname: "127.0.0.1",
      port: front.port,
    });
    await conn.write(bytes(POST + rest));
    await started.promise;
    await conn.closeWrite();
    assertInstanceOf(await outcome.promise, TruncatedError);
    assertMatch(await new Response(conn.readable).text(), /^HTTP.1.1 400/);
  }
});
