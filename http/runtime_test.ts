/** Facts about Deno's own `fetch` that the client leans on or works around. */

import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, bytes, noise } from "../io/_test_tools.ts";
import { serveFaults } from "../testing/mod.ts";
import { gzip, SHORT } from "./_test_tools.ts";

Deno.test("Deno keeps a dead HTTP/2 connection in its pool", async () => {
  await using server = serveFaults({ body: "ok" });
  using client = Deno.createHttpClient({ http1: false });
  await (await fetch(server.url, { client })).text();
  server.blackhole();
  for (let i = 0; i < 2; i++) {
    const signal = AbortSignal.timeout(SHORT);
    await assertRejects(
      () => fetch(server.url, { client, signal }),
      DOMException,
    );
  }
  assertEquals(server.connections.length, 1);
});

Deno.test("Deno lets a body finish after its client is closed", async () => {
  await using server = serveFaults({
    body: "hello",
    faults: [{ at: 2, effect: "stall" }],
  });
  const client = Deno.createHttpClient({});
  const response = await fetch(server.url, { client });
  client.close();
  server.heal();
  assertEquals(await response.text(), "hello");
});

Deno.test("Deno resends a POST of a string, but not of a blob", async () => {
  for (const [body, requests] of [["x", 3], [new Blob(["x"]), 2]]) {
    await using server = serveFaults({
      handler: () => new Response("ok"),
      faults: [null, { effect: "close" }],
    });
    using client = Deno.createHttpClient({});
    await (await fetch(server.url, { client })).text();
    await fetch(server.url, { client, method: "POST", body })
      .then((response) => response.text(), () => {});
    assertEquals(server.requests.length, requests);
  }
});

Deno.test("Deno decodes gzip alone of the zlib pair, and no range", async () => {
  const plain = noise(1000);
  const deflated = await new Response(
    new Blob([plain]).stream().pipeThrough(new CompressionStream("deflate")),
  ).bytes();
  const gzipped = await gzip(plain);
  for (
    const [encoding, body, headers, expected] of [
      ["gzip", gzipped, {}, plain],
      ["gzip", gzipped, { range: "bytes=0-" }, gzipped],
      ["gzip", gzipped, { "accept-encoding": "identity" }, gzipped],
      ["deflate", deflated, {}, deflated],
    ]
  ) {
    await using server = serveFaults({
      body,
      headers: { "content-encoding": encoding },
    });
    assertBytes(await (await fetch(server.url, { headers })).bytes(), expected);
  }
});

Deno.test("Deno takes a close for the end of a body without a length", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const responding = fetch(`http://127.0.0.1:${listener.addr.port}/`);
  {
    using conn = await listener.accept();
    await conn.read(new Uint8Array(4096));
    await conn.write(bytes("HTTP/1.1 200 OK\r\n\r\nhal"));
  }
  assertEquals(await (await responding).text(), "hal");
});

Deno.test("Deno drops the later members of a gzip body without a sign", async () => {
  await using server = serveFaults({
    body: await new Blob([await gzip("one"), await gzip("two")]).bytes(),
    headers: { "content-encoding": "gzip" },
  });
  assertEquals(await (await fetch(server.url)).text(), "one");
});

Deno.test("Deno takes an HTTP/2 reset without an error for the end", async () => {
  for (const code of ["CANCEL", "NO_ERROR"]) {
    await using server = serveFaults({
      body: "whole",
      faults: [[{ effect: "no-length" }, { at: 3, effect: "stall" }]],
    });
    using client = Deno.createHttpClient({ http1: false });
    const reader = (await fetch(server.url, { client })).body.getReader();
    await reader.read();
    server.apply({ effect: "reset-stream", code });
    assertEquals((await reader.read()).done, true);
  }
});
