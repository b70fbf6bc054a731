/** What every `ByteReader` promises. */

import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  assertBytes,
  countingController,
  noise,
} from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import type { ByteReader } from "../../io/types.ts";
import { awkwardWriter } from "../../testing/mod.ts";
import {
  assertPending,
  assertRejectsWith,
  until,
} from "../../copy/_test_tools.ts";
import { copy, readAll, readExactly } from "../../copy/mod.ts";
import type { ReaderRig, ReaderSubject } from "./_test_readers.ts";

const content = noise(1500).slice();
const error = new Error("on purpose");
/** Where a source stalls or fails. */
const AT = 1000;

/** Reads until the end or until `parts` has `size` bytes. */
async function readInto(
  parts: Uint8Array[],
  reader: ByteReader,
  size = Infinity,
) {
  for (let i = 0; size > 0; i++) {
    const buffer = new Uint8Array(Math.min([1, 7, 300, 5000][i % 4]!, size));
    const count = await reader.read(buffer);
    if (count === null) break;
    assert(count > 0 && count <= buffer.length, `read() gave ${count}`);
    parts.push(buffer.subarray(0, count));
    size -= count;
  }
  return parts;
}

/** The ways to read. Chunks are joined only at the end, in case they change. */
const FACES: ((reader: ByteReader) => Promise<Uint8Array[]>)[] = [
  (reader) => readInto([], reader),
  (reader) => Array.fromAsync(reader),
  (reader) => Array.fromAsync(reader.readable),
  async (reader) => {
    const byob = reader.readable.getReader({ mode: "byob" });
    const parts = [];
    for (;;) {
      const { done, value } = await byob.read(new Uint8Array(99));
      if (done) return parts;
      parts.push(value);
    }
  },
  async (reader) => {
    const sink = awkwardWriter({ size: 200 });
    await copy(reader, sink);
    return [sink.bytes()];
  },
];

async function assertLetGo(subject: ReaderSubject, rig: ReaderRig) {
  if (subject.shields) assert(!rig.released(), "The source was closed");
  else await until(rig.released, "the source is closed");
  await assertRejects(() => rig.reader.read(new Uint8Array(1)));
}

type Rule = (subject: ReaderSubject) => Promise<void>;

export const READER_RULES: Record<string, Rule> = {
  async "gives the same bytes however they come and are read"(subject) {
    for (let way = 0; way < subject.ways; way++) {
      await using rig = await subject.rig({ content, way });
      const parts = await FACES[way % FACES.length]!(rig.reader);
      assertBytes(concat(parts), content, `Way ${way}.`);
      assert(parts.every((part) => part.length > 0), "An empty chunk");
    }
  },

  async "ends an empty source, and stays at the end"(subject) {
    await using rig = await subject.rig({ content: new Uint8Array() });
    assertEquals(await rig.reader.read(new Uint8Array(1)), null);
    assertEquals(await rig.reader.read(new Uint8Array(1)), null);
  },

  async "serves calls in order, and survives bad ones"(subject) {
    await using rig = await subject.rig({ content });
    const { reader } = rig;
    assertEquals(await reader.read(new Uint8Array()), 0);
    await assertRejects(() => reader.read("text" as never), TypeError);
    const buffers = Array.from({ length: 8 }, () => new Uint8Array(1));
    await Promise.all(buffers.map((buffer) => reader.read(buffer)));
    assertBytes(concat(buffers), content.subarray(0, 8));
  },

  async "loses nothing to a buffer that is detached during a read"(subject) {
    for (let way = 0; way < subject.ways; way++) {
      await using rig = await subject.rig({ content, way });
      const { buffer } = new Uint8Array(8);
      const reading = rig.reader.read(new Uint8Array(buffer));
      const moved = new Uint8Array(buffer.transfer());
      // Bytes that were at hand have moved with the buffer.
      const count = await reading.catch((error) => {
        assert(/detached or shrunk/.test(error.message), error.message);
        return undefined;
      });
      assert(count !== 0 && count !== null, `read() gave ${count}`);
      const head = moved.subarray(0, count ?? 0);
      assertBytes(concat([head, await readAll(rig.reader)]), content);
    }
  },

  async "keeps what a one-shot function leaves"(subject) {
    await using rig = await subject.rig({ content });
    const head = await readExactly(rig.reader, 3);
    assertBytes(concat([head, await readAll(rig.reader)]), content);
  },

  async "closes twice, and then refuses to read"(subject) {
    const { signal, listeners } = countingController();
    await using rig = await subject.rig({ content, signal });
    await readInto([], rig.reader, 1);
    await Promise.all([rig.reader.close(), rig.reader.close()]);
    await rig.reader[Symbol.asyncDispose]();
    await assertRejects(() => rig.reader.read(new Uint8Array(1)), TypeError);
    await assertLetGo(subject, rig);
    assertEquals(listeners.size, 0);
  },

  async "delivers what is ready, and closes during a pending read"(subject) {
    await using rig = await subject.rig({ content, stallAt: AT });
    const ready = await readInto([], rig.reader, AT);
    assertBytes(concat(ready), content.subarray(0, AT));
    const buffer = new Uint8Array(8);
    const pending = [rig.reader.read(buffer), rig.reader.read(buffer)];
    await assertPending(Promise.race(pending));
    const rejected = pending.map((read) =>
      assertRejects(() => read, TypeError)
    );
    await Promise.all([rig.reader.close(), ...rejected]);
    await assertLetGo(subject, rig);
    assertBytes(buffer, new Uint8Array(8));
  },

  async "is closed by the abort of a job that reads it"(subject) {
    await using rig = await subject.rig({ content, stallAt: AT });
    await readInto([], rig.reader, AT);
    const controller = new AbortController();
    const pending = readAll(rig.reader, { signal: controller.signal });
    await assertPending(pending);
    controller.abort(error);
    await assertRejectsWith(pending, error);
    await assertLetGo(subject, rig);
  },

  async "passes an error on, after the bytes before it"(subject) {
    await using rig = await subject.rig({ content, failAt: AT, error });
    const parts: Uint8Array[] = [];
    const thrown = await assertRejects(async () => {
      for await (const chunk of rig.reader) parts.push(chunk);
    });
    assertBytes(concat(parts), content.subarray(0, AT));
    if (!subject.remote) assert(thrown === error, `It threw ${thrown}`);
    await assertLetGo(subject, rig);
  },

  async "closes when a loop is left"(subject) {
    await using rig = await subject.rig({ content, stallAt: AT });
    for await (const _ of rig.reader) break;
    await assertLetGo(subject, rig);
  },

  async "closes when its stream is cancelled"(subject) {
    await using rig = await subject.rig({ content, stallAt: AT });
    await readInto([], rig.reader, AT);
    const stream = rig.reader.readable.getReader();
    const pending = stream.read();
    await assertPending(pending);
    await stream.cancel();
    assertEquals((await pending).done, true);
    await assertLetGo(subject, rig);
  },
};

export const READER_SIGNAL_RULES: Record<string, Rule> = {
  async "ends a pending read at an abort"(subject) {
    const controller = countingController();
    const { signal, listeners } = controller;
    await using rig = await subject.rig({ content, stallAt: AT, signal });
    await readInto([], rig.reader, AT);
    const pending = rig.reader.read(new Uint8Array(8));
    await assertPending(pending);
    controller.abort(error);
    await assertRejectsWith(pending, error);
    await assertRejectsWith(rig.reader.read(new Uint8Array(8)), error);
    await assertLetGo(subject, rig);
    assertEquals(listeners.size, 0);
  },

  async "gives nothing under a signal that is aborted already"(subject) {
    const read = async () => {
      const signal = AbortSignal.abort(error);
      await using rig = await subject.rig({ content, signal });
      await rig.reader.read(new Uint8Array(8));
    };
    await assertRejectsWith(read(), error);
  },
};
