/** Our streams through `@std/streams` and back. It needs JSR or an import map. */

import { assertEquals, assertRejects } from "@std/assert";
import {
  Buffer,
  ByteSliceStream,
  concatReadableStreams,
  LimitedBytesTransformStream,
  TextLineStream,
  toBytes,
  toText,
} from "@std/streams";
import { assertBytes, bytes, noise } from "../io/_test_tools.ts";
import {
  copy,
  createClient,
  decodeText,
  lines,
  readAll,
  replace,
  through,
  toReadableStream,
  toWritableStream,
} from "../mod.ts";
import { awkwardReader, awkwardWriter, serveFaults } from "../testing/mod.ts";

const DATA = noise(200_000);
const cutUp = (data) => toReadableStream(awkwardReader(data, { seed: 1 }));

Deno.test("our streams pass through std's transforms and back", async () => {
  const sliced = cutUp(DATA).pipeThrough(new ByteSliceStream(1000, 149_999));
  assertBytes(await readAll(sliced), DATA.subarray(1000, 150_000));

  const joined = concatReadableStreams(cutUp("a sec"), cutUp("ret b"))
    .pipeThrough(through((source) => replace(source, "secret", "*")));
  assertEquals(await toText(joined), "a * b");
});

Deno.test("std's Buffer serves as a sink and as a source", async () => {
  const buffer = new Buffer();
  await copy(awkwardReader(DATA, { seed: 2 }), buffer.writable);
  assertBytes(buffer.bytes(), DATA);
  const sink = awkwardWriter({ seed: 3 });
  await buffer.readable.pipeTo(toWritableStream(sink));
  assertBytes(sink.bytes(), DATA);
});

Deno.test("lines agrees with TextLineStream", async () => {
  const text = bytes("één\r\n\n😀 two\rthree\n".repeat(500) + "last");
  const theirs = decodeText(cutUp(text))
    .pipeThrough(new TextLineStream({ allowCR: true }));
  assertEquals(
    await Array.fromAsync(lines(cutUp(text))),
    await Array.fromAsync(theirs),
  );
});

Deno.test("a healed body reaches std whole, and std's error reaches us", async () => {
  await using server = serveFaults({
    body: DATA,
    faults: [{ at: 100_000, effect: "close" }],
  });
  using client = createClient();
  assertBytes(await toBytes((await client.fetch(server.url)).body), DATA);
  const limited = (await client.fetch(server.url)).body
    .pipeThrough(new LimitedBytesTransformStream(10, { error: true }));
  await assertRejects(() => readAll(limited), RangeError);
});
