import { constants } from "node:fs";
import { open } from "node:fs/promises";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise, text } from "../../../io/_test_tools.ts";
import { awkwardReader } from "../../../testing/mod.ts";
import { copy, readAll } from "../../mod.ts";
import {
  handlePrototype,
  makeFifo,
  modeOf,
  swap,
  testFolder,
} from "../_test_folder.ts";
import { openDirectReader } from "./open_direct_reader.ts";
import { openDirectWriter } from "./open_direct_writer.ts";

const linux = { ignore: Deno.build.os !== "linux" };
const options = { bufferSize: 8192 };

/** Whether the file system of `path` has direct I/O. */
async function allowsDirect(path: string) {
  if (!constants.O_DIRECT) return false;
  const handle = await open(path, constants.O_DIRECT).catch(() => undefined);
  await handle?.close();
  return handle !== undefined;
}

/** Whether the descriptor bypasses the cache, as the kernel tells. */
function isDirect({ fd }: { fd: number }) {
  const info = Deno.readTextFileSync(`/proc/self/fdinfo/${fd}`);
  return (parseInt(/flags:\s*(\d+)/.exec(info)![1]!, 8) & constants.O_DIRECT) >
    0;
}

Deno.test("direct I/O handles every kind of tail, and says that it was used", async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", noise(50_000));
  const expected = await allowsDirect(path);
  for (const size of [0, 1, 4095, 4096, 4097, 8192, 8193, 3 * 8192 + 5000]) {
    const content = noise(size);
    const writer = await openDirectWriter(path, options);
    await copy(awkwardReader(content, { size: 3001 }), writer, { close: true });
    assertBytes(await Deno.readFile(path), content);
    await using reader = await openDirectReader(path, options);
    assertBytes(await readAll(reader), content);
    assertEquals([writer.direct, reader.direct], [expected, expected]);
  }
});

Deno.test(
  "direct I/O moves all but the tail, from two buffers",
  linux,
  async () => {
    await using dir = await testFolder();
    const prototype = await handlePrototype();
    const { write } = prototype;
    const calls: [number, number, boolean][] = [];
    using _ = swap(prototype, "write", function (this: never, ...args) {
      calls.push([args[0].byteOffset, args[2], isDirect(this)]);
      return write.apply(this, args);
    });
    const writer = await openDirectWriter(dir.at("a"), {
      ...options,
      mode: 0o600,
    });
    await copy(noise(2 * 8192 + 5000), writer, { close: true });
    const direct = await allowsDirect(dir.at("a"));
    assertEquals(calls, [
      [0, 8192, direct],
      [8192, 8192, direct],
      [0, 4096, direct],
      [4096, 904, false],
    ]);
    assertEquals(await modeOf(dir.at("a")), 0o600);
  },
);

Deno.test(
  "direct I/O falls back where the open is refused",
  linux,
  async () => {
    await using reader = await openDirectReader("/proc/version");
    assertEquals(reader.direct, false);
    assert(text(await readAll(reader)).startsWith("Linux"));
  },
);

Deno.test(
  "direct I/O falls back where a later call is refused",
  linux,
  async () => {
    await using dir = await testFolder();
    const prototype = await handlePrototype();
    const refusing = (name: string) => {
      const call = prototype[name];
      return swap(prototype, name, function (this: never, ...args) {
        if (!isDirect(this) || args[3] === 0) return call.apply(this, args);
        return Promise.reject(Object.assign(new Error(), { code: "EINVAL" }));
      });
    };
    using _reads = refusing("read");
    using _writes = refusing("write");
    const content = noise(30_000);
    const writer = await openDirectWriter(dir.at("a"), options);
    await copy(content, writer, { close: true });
    await using reader = await openDirectReader(dir.at("a"), options);
    assertBytes(await readAll(reader), content);
    assertEquals([writer.direct, reader.direct], [false, false]);
  },
);

Deno.test("direct I/O refuses before it empties the file", linux, async () => {
  await using dir = await testFolder();
  const path = await dir.put("a", "old");
  const fifo = await makeFifo(dir.at("fifo"));
  for (const start of [openDirectReader, openDirectWriter]) {
    for (const bufferSize of [0, 5000, 2 ** 31]) {
      await assertRejects(
        () => start(path, { bufferSize }),
        RangeError,
        "bufferSize",
      );
    }
    await assertRejects(() => start(path, { signal: AbortSignal.abort() }));
    await assertRejects(() => start(fifo), TypeError, "FIFO");
    await assertRejects(() => start(dir.at("no/a")), Deno.errors.NotFound);
  }
  assertEquals(await dir.text("a"), "old");
});

Deno.test("direct I/O reuses the buffers of closed files, and shares none", async () => {
  await using dir = await testFolder();
  const { Memory } = WebAssembly;
  const made = [];
  using _ = swap(WebAssembly, "Memory", function (descriptor) {
    made.push(new Memory(descriptor));
    return made.at(-1);
  });
  const options = { bufferSize: 5 * 32_768 };
  let content = noise(400_000);
  await dir.put("0", content);
  for (let i = 0; i < 4; i++) {
    const reader = await openDirectReader(dir.at(`${i}`), options);
    const writer = await openDirectWriter(dir.at(`${i + 1}`), options);
    content = content.subarray(0, content.length - 90_001);
    await copy(reader, writer, { close: true, limit: content.length });
    assertBytes(await Deno.readFile(dir.at(`${i + 1}`)), content);
  }
  assertEquals(made.length, 2);
});
