import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { PassThrough, Readable } from "node:stream";
import { awkwardReader, awkwardSources } from "../testing/mod.ts";
import {
  assertBytes,
  bytes,
  never,
  noise,
  socketPair,
  tempFolder,
  text,
} from "./_test_tools.ts";
import { concat } from "./chunks/bytes.ts";
import { toReader } from "./to_reader.ts";

const FACES = {
  async "read()"(reader, size) {
    const parts = [];
    const p = new Uint8Array(size);
    for (let n; (n = await reader.read(p)) !== null;) parts.push(p.slice(0, n));
    await reader.close();
    return parts;
  },
  "for await": (reader) => Array.fromAsync(reader),
  "readable": (reader) => Array.fromAsync(reader.readable),
  async "BYOB"(reader, size) {
    const byob = reader.readable.getReader({ mode: "byob" });
    const parts = [];
    for (let r; !(r = await byob.read(new Uint8Array(size))).done;) {
      parts.push(r.value);
    }
    return parts;
  },
};

Deno.test("toReader gives the same bytes for every source, face and buffer size", async () => {
  for (const [face, read] of Object.entries(FACES)) {
    for (const [length, size] of [[0, 4], [1, 1], [300, 7], [300, 4096]]) {
      const data = noise(length);
      const plain = [
        data,
        [data.slice(0, 5), new Uint8Array(), data.slice(5)],
        new Blob([data]),
        new Response(data),
        new Request("http://localhost/", { method: "POST", body: data }),
        Readable.from([Buffer.from(data)]),
      ].map((source) => ({ name: source.constructor.name, source }));
      for (
        const { name, source } of [
          ...plain,
          ...awkwardSources(data, { seed: size }),
        ]
      ) {
        const parts = await read(toReader(source), size);
        assertBytes(concat(parts), data, `${face}, ${name}`);
        assert(parts.every((part) => part.length > 0), `${face}, ${name}`);
      }
    }
  }
});

Deno.test("toReader reads files and sockets, and closes them after for await", async () => {
  await using folder = await tempFolder();
  const data = noise(3_000_000);
  await Deno.writeFile(`${folder.path}/f`, data);
  const file = await Deno.open(`${folder.path}/f`);
  assertBytes(concat(await Array.fromAsync(toReader(file))), data);
  assertThrows(() => file.statSync(), Deno.errors.BadResource);

  const [near, far] = await socketPair();
  const sent = new Blob([data]).stream().pipeTo(far.writable);
  assertBytes(concat(await Array.fromAsync(toReader(near))), data);
  await sent;
});

Deno.test("toReader reads Deno.stdin", async () => {
  const url = new URL("./to_reader.ts", import.meta.url);
  const code = `import { toReader } from "${url}";
    console.log(await new Response(toReader(Deno.stdin).readable).text())`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", "--no-config", code],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await new Blob(["piped"]).stream().pipeTo(child.stdin);
  assertEquals(text((await child.output()).stdout), "piped\n");
});

Deno.test("toReader says what to pass instead of a wrong source", async () => {
  assertThrows(() => toReader("data.txt"), TypeError, "Deno.open(path)");
  assertThrows(() => toReader(Promise.resolve()), TypeError, "await it first");
  for (
    const wrong of [
      null,
      undefined,
      7,
      {},
      new ArrayBuffer(1),
      new Uint16Array(1),
    ]
  ) {
    assertThrows(() => toReader(wrong), TypeError, "pass a Reader");
  }
  const used = new Response("x");
  await used.text();
  assertThrows(() => toReader(used), TypeError, "used already");
  const locked = new ReadableStream();
  locked.getReader();
  assertThrows(() => toReader(locked), TypeError, "locked");
  await assertRejects(
    () => Array.fromAsync(toReader(["text"])),
    TypeError,
    "gave a string",
  );
});

Deno.test("toReader fails for an impossible count and for no progress", async () => {
  const read = (source) => toReader(source).read(new Uint8Array(4));
  for (const count of [-1, 5, 1.5, NaN, undefined, "2"]) {
    await assertRejects(
      () => read({ read: () => Promise.resolve(count) }),
      RangeError,
      "read() returned",
    );
  }
  await assertRejects(
    () => read({ read: () => Promise.resolve(0) }),
    Error,
    "no progress",
  );
  const empty = new Uint8Array();
  const empties = {
    [Symbol.iterator]: () => ({ next: () => ({ value: empty }) }),
  };
  await assertRejects(() => read(empties), Error, "no progress");
});

Deno.test("a failure of the source never turns into an end", async () => {
  const error = new Error("broken");
  const reader = toReader((async function* () {
    yield bytes("a");
    throw error;
  })());
  const p = new Uint8Array(4);
  assertEquals(await reader.read(p), 1);
  for (let i = 0; i < 2; i++) {
    assertStrictEquals(await assertRejects(() => reader.read(p)), error);
  }
});

Deno.test("a byte stream that closes without answering its BYOB request still ends", async () => {
  let pulls = 0;
  const stream = new ReadableStream({
    type: "bytes",
    pull: (controller) =>
      pulls++ ? controller.close() : controller.enqueue(bytes("ab")),
  });
  assertEquals(await Array.fromAsync(toReader(stream)), [bytes("ab")]);
});

Deno.test("reads that overlap are served in order", async () => {
  const reader = toReader(awkwardReader("abc", { reuse: true }));
  const buffers = [0, 1, 2, 3].map(() => new Uint8Array(1));
  assertEquals(await Promise.all(buffers.map((p) => reader.read(p))), [
    1,
    1,
    1,
    null,
  ]);
  assertEquals(text(concat(buffers.slice(0, 3))), "abc");
});

Deno.test("close ends a pending read, and its buffer stays untouched", async () => {
  const late = Promise.withResolvers();
  const reader = toReader({
    read: (p) => late.promise.then(() => p.fill(9).length),
  });
  const p = new Uint8Array(2);
  const reading = assertRejects(() => reader.read(p), TypeError, "closed");
  await reader.close();
  await reading;
  late.resolve();
  await late.promise;
  assertEquals(p, new Uint8Array(2));
});

Deno.test("close does not wait for a source that cannot answer", async () => {
  const node = new PassThrough();
  const stuck = (async function* () {
    yield await never();
  })();
  for (const source of [node, stuck, new ReadableStream().tee()[0]]) {
    const reader = toReader(source);
    const reading = assertRejects(
      () => reader.read(new Uint8Array(1)),
      TypeError,
    );
    await reader.close();
    await reader.close();
    await reading;
  }
  assert(node.destroyed);
});

Deno.test("for await and readable close the source on every exit", async () => {
  const left = awkwardReader("abc");
  for await (const _ of toReader(left)) break;
  const cancelled = awkwardReader("abc");
  await toReader(cancelled).readable.cancel();
  const failed = awkwardReader("abc", { failAt: 1 });
  await assertRejects(
    () => Array.fromAsync(toReader(failed).readable),
    Error,
    "on purpose",
  );
  assertEquals([left.closed, cancelled.closed, failed.closed], [
    true,
    true,
    true,
  ]);
});

Deno.test("readable serves BYOB reads of any shape, from any source", async () => {
  const data = noise(5000);
  for (
    const open of [() => [data], () => new Blob([data]), () => toReader(data)]
  ) {
    for (const [offset, min] of [[0, 1], [7, 1], [0, 999]]) {
      const reader = toReader(open()).readable.getReader({ mode: "byob" });
      const parts = [];
      for (let buffer = new ArrayBuffer(1200), done = false; !done;) {
        const result = await reader.read(new Uint8Array(buffer, offset), {
          min,
        });
        parts.push(result.value.slice());
        ({ done, value: { buffer } } = result);
        assertEquals(buffer.byteLength, 1200);
      }
      assertBytes(await new Blob(parts).bytes(), data);
    }
  }
});
