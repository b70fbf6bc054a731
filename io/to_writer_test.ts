import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { awkwardWriter } from "../testing/mod.ts";
import { assertBytes, bytes, noise, text } from "./_test_tools.ts";
import { toWritableStream } from "./to_writable_stream.ts";
import { toWriter } from "./to_writer.ts";

Deno.test("toWriter finishes short writes, in order, and before it closes", async () => {
  const data = noise(5000);
  for (
    const options of [{}, { size: "random", empty: true }, { size: Infinity }]
  ) {
    for (const face of [(sink) => sink, (sink) => sink.writable]) {
      const sink = awkwardWriter(options);
      const writer = toWriter(face(sink));
      const writes = [
        writer.write(data.subarray(0, 3000)),
        writer.write(data.subarray(3000)),
      ];
      await writer.close();
      assertEquals(await Promise.all(writes), [3000, 2000]);
      assertBytes(sink.bytes(), data);
      assertEquals(sink.state, "closed");
      await assertRejects(() => writer.write(data), TypeError, "closed");
    }
  }
});

Deno.test("a callback and a web stream may keep chunks that the caller reuses", async () => {
  const kept = [];
  const keep = (chunk) => void kept.push(chunk);
  for (const sink of [keep, new WritableStream({ write: keep })]) {
    await using writer = toWriter(sink);
    const buffer = Buffer.from("a");
    await writer.write(buffer);
    await writer.write(buffer.fill("b"));
  }
  assertEquals(kept.map(text), ["a", "b", "a", "b"]);
});

Deno.test("toWriter fails for an impossible count and for no progress", async () => {
  const write = (count) =>
    toWriter({ write: () => Promise.resolve(count) }).write(bytes("ab"));
  for (const count of [-1, 3, 0.5, undefined, true]) {
    await assertRejects(() => write(count), RangeError, "write() returned");
  }
  await assertRejects(() => write(0), Error, "no progress");
});

Deno.test("a failed write aborts the sink, and later ones fail alike", async () => {
  const error = new Error("full");
  const sink = awkwardWriter({ failAt: 1, error });
  const writer = toWriter(sink);
  for (let i = 0; i < 2; i++) {
    assertStrictEquals(
      await assertRejects(() => writer.write(bytes("ab"))),
      error,
    );
  }
  await writer.close();
  assertEquals([sink.state, sink.reason], ["aborted", error]);
});

Deno.test("abort ends a stuck write and the close behind it", async () => {
  const sink = awkwardWriter({ stallAt: 0 });
  const writer = toWriter(sink);
  const pending = [writer.write(bytes("a")), writer.close()]
    .map((promise) => assertRejects(() => promise, Error, "enough"));
  await writer.abort(new Error("enough"));
  await Promise.all(pending);
  assertEquals(sink.state, "aborted");
});

Deno.test("aborting the stream reaches a sink that is stuck in a write", async () => {
  const sink = awkwardWriter({ stallAt: 0 });
  const writer = toWritableStream(sink).getWriter();
  await writer.ready;
  const writing = assertRejects(() => writer.write(bytes("a")));
  await writer.abort("enough");
  await writing;
  assertEquals([sink.state, sink.reason], ["aborted", "enough"]);
});

Deno.test("toWriter says what to pass instead of a wrong sink", () => {
  assertThrows(() => toWriter("out.txt"), TypeError, "Deno.create(path)");
  assertThrows(() => toWriter(null), TypeError, "pass a Writer");
});

Deno.test("standard output and error are never closed", async () => {
  const code = `import { toWriter } from "${new URL(
    "./to_writer.ts",
    import.meta.url,
  )}";
    for (const out of [Deno.stdout, Deno.stderr]) {
      await toWriter(out).close();
      await toWriter(out).abort();
      await toWriter(out.writable).close();
      await toWriter(out.writable).abort();
      await toWriter(out.writable).write(new Uint8Array([33]));
    }`;
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", "--no-config", code],
  }).output();
  assertEquals([text(stdout), text(stderr)], ["!", "!"]);
});
