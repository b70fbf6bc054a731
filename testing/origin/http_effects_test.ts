import { assertEquals, assertMatch } from "@std/assert";
import { assertBytes, noise, text } from "../../io/_test_tools.ts";
import { HTTP1, platformFetch, TRANSPORTS } from "../_test_client.ts";
import { RawSocket } from "../_test_socket.ts";
import type { FaultEntry } from "../mod.ts";

const range = { headers: { range: "bytes=7-" } };

/** The head and the rest of all that an HTTP/1.1 client gets. */
async function onTheWire(entry: FaultEntry, method = "GET") {
  await using server = HTTP1.serve({ body: "0123456789", faults: [entry] });
  await using socket = await RawSocket.open(server.port);
  socket.write(`${method} / HTTP/1.1\r\nhost: x\r\n\r\n`);
  await server.until(() => server.requests[0]?.ended);
  server.apply({ effect: "close" });
  await socket.ended();
  const [head, ...rest] = socket.text.split("\r\n\r\n");
  const framing = head.match(
    /^(content-length|transfer-encoding|connection): [^\r]*/gm,
  ) ?? [];
  return [framing.sort().join("; "), rest.join("\r\n\r\n")];
}

Deno.test("each framing of HTTP/1.1 is as it says, whole and cut", async () => {
  const both = { effect: "length-with-chunks" } as const;
  const close = { effect: "no-length", framing: "close" } as const;
  const cut = { at: 4, effect: "close" } as const;
  const short = { effect: "length", by: -7 } as const;
  const chunked = "transfer-encoding: chunked";
  const whole = "A\r\n0123456789\r\n0\r\n\r\n";
  const table: [FaultEntry, string, string][] = [
    [both, `content-length: 10; ${chunked}`, whole],
    [[both, short], `content-length: 3; ${chunked}`, whole],
    [[both, cut], `content-length: 10; ${chunked}`, "4\r\n0123\r\n"],
    [{ effect: "no-length" }, chunked, whole],
    [[{ effect: "no-length" }, short, both], chunked, whole],
    [close, "connection: close", "0123456789"],
    [[close, cut], "connection: close", "0123"],
  ];
  for (const [entry, ...expected] of table) {
    const [framing, body] = await onTheWire(entry);
    assertEquals([framing, body.toUpperCase()], expected);
  }
  const [framing] = await onTheWire(close, "HEAD");
  assertEquals(framing.includes("content-length"), false);
  assertEquals(await onTheWire(both, "HEAD"), ["content-length: 10", ""]);
});

for (const { name, serve, h2 } of TRANSPORTS) {
  Deno.test(`a range is labelled 200 (${name})`, async () => {
    await using server = serve({
      body: "0123456789",
      faults: [
        { effect: "range-as-200" },
        { effect: "range-as-200", contentRange: false },
        [{ effect: "range-as-200" }, { effect: "no-length", framing: "close" }],
      ],
    });
    using get = platformFetch(server.url, h2);
    for (
      const expected of [
        ["bytes 7-9/10", "3"],
        [null, "3"],
        ["bytes 7-9/10", null],
      ]
    ) {
      const response = await get("", range);
      const { status, headers } = response;
      assertEquals([status, await response.text()], [200, "789"]);
      assertEquals(
        [headers.get("content-range"), headers.get("content-length")],
        expected,
      );
    }
  });

  Deno.test(`a byte is flipped under any framing (${name})`, async () => {
    const body = noise(600_000);
    const framings: FaultEntry[] = [
      [],
      { effect: "no-length" },
      { effect: "no-length", framing: "close" },
      { effect: "length-with-chunks" },
    ];
    const places = [0, 1, 300_000, body.length - 1];
    const flips = places.map((at) => ({ at, effect: "flip" as const }));
    await using server = serve({
      body,
      faults: framings.map((each) => [each, flips].flat()),
    });
    using get = platformFetch(server.url, h2);
    const flipped = body.map((byte, at) => places.includes(at) ? ~byte : byte);
    for (const _ of framings) assertBytes(await (await get()).bytes(), flipped);
    assertBytes(await (await get()).bytes(), body);
    await server.until(() => server.requests.every((each) => each.ended));
    assertEquals(
      server.requests.map((each) => [each.bytesSent, each.ended]),
      Array(5).fill([body.length, "complete"]),
    );
  });

  Deno.test(`a page takes the place of the content (${name})`, async () => {
    let calls = 0;
    await using server = serve({
      handler: () => new Response(`call ${++calls}`),
      faults: [
        { effect: "page" },
        [{ effect: "page", body: "\xbfs" }, { effect: "status", status: 511 }],
        { effect: "flip" },
      ],
    });
    using get = platformFetch(server.url, h2);
    const page = await get("", range);
    assertEquals([page.status, page.headers.get("etag")], [200, null]);
    assertMatch(page.headers.get("content-type")!, /^text\/html/);
    assertMatch(await page.text(), /Sign in/);
    const portal = await get();
    assertEquals([portal.status, await portal.text()], [511, "\xbfs"]);
    const flipped = await (await get()).bytes();
    assertEquals([flipped[0], text(flipped.subarray(1))], [0x9c, "all 1"]);
  });
}
