import { assertEquals } from "@std/assert";
import { bytes } from "../../../io/_test_tools.ts";
import { concat } from "../../../io/chunks/bytes.ts";
import { everyCut } from "../../mod.ts";
import { Transaction } from "../transaction.ts";
import { Http1Codec } from "./http1.ts";
import { encodeFrame, FrameSplitter } from "./http2_frames.ts";

Deno.test("HTTP/1.1 bodies are counted however the bytes are cut", () => {
  const responses = [
    ["GET", "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\na\nb", 3],
    ["HEAD", "HTTP/1.1 200 OK\r\ncontent-length: 3\r\n\r\n", 0],
    [
      "PUT",
      "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n",
      0,
    ],
    [
      "GET",
      "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n" +
      "A\r\n0123456789\r\n2\r\n\r\n\r\n0\r\na: b\r\n\r\n",
      12,
    ],
    ["GET", "HTTP/1.0 200 OK\r\n\r\nto the end", 10],
  ] as const;
  const whole = bytes(responses.map(([, text]) => text).join(""));
  const host = { trigger() {}, stops: () => false, report() {} };
  for (const chunks of everyCut(whole, { maxChunks: 2 })) {
    const out: Uint8Array[] = [];
    const push = (part: Uint8Array, sent?: () => void) => {
      out.push(part);
      sent?.();
    };
    const codec = new Http1Codec({ up: { push }, down: { push } } as never);
    const transactions = responses.map(([method]) => {
      const transaction = new Transaction([], host);
      codec.track(transaction, method);
      return transaction;
    });
    for (const chunk of chunks) codec.fromOrigin(chunk);
    codec.originEnded();
    assertEquals(concat(out), whole);
    assertEquals(
      transactions.map(({ sent, ended }) => [sent, ended]),
      responses.map(([, , size]) => [size, "complete"]),
    );
  }
});

Deno.test("HTTP/2 frames are found however the bytes are cut", () => {
  const frames = [
    { type: 4, flags: 1, stream: 0, load: [] },
    { type: 0, flags: 0, stream: 2 ** 31 - 1, load: [1, 2, 3] },
    { type: 1, flags: 5, stream: 3, load: [4] },
  ].map(({ load, ...head }) => ({
    ...head,
    bytes: encodeFrame(head.type, head.flags, head.stream, load),
  }));
  const whole = concat(frames.map((frame) => frame.bytes));
  for (const chunks of everyCut(whole, { maxChunks: 3 })) {
    const splitter = new FrameSplitter();
    assertEquals(chunks.flatMap((chunk) => splitter.split(chunk)), frames);
  }
});
