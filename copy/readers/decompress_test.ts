import { assert, assertEquals, assertRejects } from "@std/assert";
import { gzipSync } from "node:zlib";
import {
  chunksOf,
  manualSource,
  outcomeOf,
  utf8,
} from "../../boundary/_test_util.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { DecodeError, TimeoutError, TruncatedError } from "../../io/errors.ts";
import { awkwardReader, awkwardSources } from "../../testing/mod.ts";
import { seeded } from "../../testing/random.ts";
import { decompress, readAll, readExactly } from "../mod.ts";

const gzip = (data, level = 6) => new Uint8Array(gzipSync(data, { level }));
const random = seeded(7);
const noise = (length) => Uint8Array.from({ length }, () => random(256));
const text = utf8("all well\n".repeat(40));

/** Registers `run` for `node:zlib`, and for runtimes that lack it. */
function testDecoders(name, run) {
  Deno.test(`${name} (zlib)`, run);
  Deno.test(`${name} (DecompressionStream)`, async () => {
    const { process } = globalThis;
    const { getBuiltinModule } = process;
    process.getBuiltinModule = (id) =>
      id === "node:zlib" ? undefined : getBuiltinModule(id);
    try {
      await run();
    } finally {
      process.getBuiltinModule = getBuiltinModule;
    }
  });
}

testDecoders(
  "decompress reads all members, however they are chunked",
  async () => {
    // Stored as they are, these look like the end or the start of a member.
    const nested = concat([gzip("in"), gzip("side")]);
    const sized = Uint8Array.of(1, 2, 3, 4, 8, 0, 0, 0, 0, 0, 0x1f, 0x8b, 9);
    const packed = concat([
      gzip(text),
      gzip(""),
      gzip(nested, 0),
      new Uint8Array(5),
      gzip(sized, 0),
      gzip("x"),
      new Uint8Array(30),
    ]);
    const expected = concat([text, nested, sized, utf8("x")]);
    for (const { source, name } of awkwardSources(packed)) {
      assertEquals(await readAll(decompress(source)), expected, name);
    }
    const large = noise(100_000);
    const twice = concat([gzip(large), gzip(large), gzip("")]);
    assertEquals(await readAll(decompress(twice)), concat([large, large]));
  },
);

testDecoders(
  "decompress fails for a cut at any byte inside a member",
  async () => {
    const [first, whole] = [gzip(text), concat([text, utf8("end")])];
    const packed = concat([first, gzip("end")]);
    for (let at = 2; at <= packed.length; at++) {
      const { got, error } = await outcomeOf(
        decompress(packed.subarray(0, at)),
      );
      const bytes = concat(got);
      assertEquals(bytes, whole.subarray(0, bytes.length));
      if (at >= first.length) assert(bytes.length >= text.length);
      if (at === first.length || at === packed.length) {
        assertEquals(
          error,
          undefined,
        );
      } else {assert(
          error instanceof TruncatedError && error.received === at,
          `${at}: ${error}`,
        );}
    }
  },
);

testDecoders(
  "decompress fails for damage, and for text after a member",
  async () => {
    const wrongSum = gzip(text);
    wrongSum[wrongSum.length - 6] ^= 1;
    const wrongBlock = gzip(text);
    wrongBlock[10] |= 6;
    const appended = [0, 3].map((zeros) =>
      concat([gzip(text), new Uint8Array(zeros), utf8("a line\n")])
    );
    for (
      const packed of [
        wrongSum,
        concat([wrongSum, gzip("")]),
        wrongBlock,
        ...appended,
      ]
    ) {
      for (const size of [3, 1000]) {
        await assertRejects(
          () => readAll(decompress(chunksOf(packed, size))),
          DecodeError,
          "gzip",
        );
      }
    }
  },
);

testDecoders("decompress reads no further ahead than it must", async () => {
  const source = awkwardReader(gzip(new Uint8Array(2 ** 24)), {
    readSize: 500,
  });
  const reader = decompress(source);
  assertEquals(await reader.read(new Uint8Array(10)), 10);
  await new Promise((resolve) => setTimeout(resolve, 10));
  assert(source.offset <= 1024, `${source.offset}`);
  await reader.close();
  assert(source.closed);
});

testDecoders(
  "decompress delivers what has come, and reads on after a silence",
  async () => {
    const packed = gzip(text);
    const { readable, writable } = new TransformStream({}, {}, {
      highWaterMark: 9,
    });
    const writer = writable.getWriter();
    await writer.write(packed.subarray(0, -8));
    await using reader = decompress(readable, { idleTimeout: 20 });
    assertEquals(await readExactly(reader, text.length), text);
    await assertRejects(() => reader.read(new Uint8Array(1)), TimeoutError);
    await writer.write(packed.subarray(-8));
    await writer.close();
    assertEquals(await reader.read(new Uint8Array(1)), null);
  },
);

Deno.test("decompress passes other bytes on, without waiting for more", async () => {
  for (
    const bytes of [[], [0x1f], [0x1f, 0x1f, 0x8b, 8], [0x1f, 0x8b, 7], text]
  ) {
    const expected = Uint8Array.from(bytes);
    for (const { source, name } of awkwardSources(expected)) {
      assertEquals(await readAll(decompress(source)), expected, name);
    }
  }
  const source = manualSource();
  source.send("a");
  const reader = decompress(source.stream, { timeout: 200 });
  assertEquals(await reader.read(new Uint8Array(9)), 1);
  await assertRejects(() => reader.read(new Uint8Array(9)), TimeoutError);
  assert(source.cancelled);
});
