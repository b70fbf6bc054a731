/** Every writer of the package, set up so that it passes its input on as it is. */

import fs from "node:fs";
import { createHash } from "node:crypto";
import { assertEquals } from "@std/assert";
import * as sluice from "../../mod.ts";
import type { ByteWriter, Sink } from "../../mod.ts";
import { assertBytes, never } from "../../io/_test_tools.ts";
import { type AwkwardOptions, awkwardWriter } from "../../testing/mod.ts";
import { until } from "../../copy/_test_tools.ts";
import {
  handlePrototype,
  swap,
  testFolder,
} from "../../copy/fs/_test_folder.ts";

/** How the thing behind a writer behaves. */
export interface Plan extends AwkwardOptions {
  /** Shows it as a web stream. */
  stream?: boolean;
  closeError?: Error;
  signal?: AbortSignal;
}

export interface WriterRig extends AsyncDisposable {
  writer: ByteWriter;
  /** Throws unless the thing behind the writer has got just these bytes. */
  assertGot(bytes: Uint8Array): void;
  state(): "open" | "closed" | "aborted";
}

export interface WriterSubject {
  /** The exported name, then maybe a remark. */
  name: string;
  rig(plan: Plan): Promise<WriterRig>;
  /** It leaves its sink open, on purpose. */
  shields?: boolean;
  takesNoSignal?: boolean;
  /** It has nothing behind it that could be short, stall or fail. */
  terminal?: boolean;
  /** Its `close()` does not repeat what its reads and writes are told. */
  connection?: boolean;
  /** What is behind it cannot tell an abort from a close. */
  plain?: boolean;
}

type Wrap = (
  sink: Sink,
  options: { signal: AbortSignal | undefined },
) => ByteWriter;

function over(name: string, wrap: Wrap, traits = {}): WriterSubject {
  return {
    name,
    ...traits,
    rig({ stream, closeError, signal, ...habits }) {
      const behind = awkwardWriter({ size: Infinity, ...habits });
      if (closeError) behind.close = () => Promise.reject(closeError);
      const writer = wrap(stream ? behind.writable : behind, { signal });
      return Promise.resolve({
        writer,
        assertGot: (bytes) => assertBytes(behind.bytes(), bytes),
        state: () => behind.state,
        [Symbol.asyncDispose]: () => writer.abort(),
      });
    },
  };
}

/** The sink as a `Writer` whose peer says nothing. */
function connectionOf(sink: Sink) {
  const writer = sink instanceof WritableStream ? sluice.toWriter(sink) : sink;
  const { write, close, abort } = writer as ByteWriter;
  return {
    read: never,
    write: write.bind(writer),
    close: close.bind(writer),
    abort: abort.bind(writer),
  };
}

/** A pipe whose `close()` also waits until what reads it has closed its sink. */
const pipeDrained: Wrap = (sink, options) => {
  const { reader, writer } = sluice.createPipe({ capacity: 64, ...options });
  const task = sluice.startCopy(reader, sink, { close: true, ...options });
  const [close, abort] = [writer.close.bind(writer), writer.abort.bind(writer)];
  let closing: Promise<unknown> | undefined;
  return Object.assign(writer, {
    async close() {
      await close();
      await (closing ? closing.catch(() => {}) : closing = task.done);
    },
    abort(reason?: unknown) {
      closing ??= task.done;
      return Promise.all([abort(reason), reader.abort(reason), task.stop()]);
    },
  });
};

function terminal<T extends ByteWriter>(
  name: string,
  make: () => T,
  assertGot: (writer: T, bytes: Uint8Array) => void,
): WriterSubject {
  return {
    name,
    terminal: true,
    takesNoSignal: true,
    shields: true,
    rig() {
      const writer = make();
      return Promise.resolve({
        writer,
        assertGot: (bytes) => assertGot(writer, bytes),
        state: () => "open",
        [Symbol.asyncDispose]: () => writer.abort(),
      });
    },
  };
}

const direct: WriterSubject = {
  name: "openDirectWriter",
  plain: true,
  async rig({ size, stallAt, failAt, error, closeError, signal }) {
    const stack = new AsyncDisposableStack();
    const path = await stack.use(await testFolder()).put("data", "");
    const prototype = await handlePrototype();
    const { write, stat } = prototype;
    const stall = Promise.withResolvers<void>();
    const used = new Set<{ fd: number }>();
    const closed = () => [...used].every(({ fd }) => fd < 0);
    stack.use(swap(prototype, "stat", function (this: never) {
      used.add(this);
      return stat.call(this);
    }));
    stack.use(swap(prototype, "write", async function (this: never, ...args) {
      used.add(this);
      if (failAt !== undefined) throw error;
      if (stallAt !== undefined) await stall.promise;
      const { bytesWritten } = await write.apply(this, args);
      return { bytesWritten: Math.min(bytesWritten, size ? 1000 : Infinity) };
    }));
    stack.use(swap(fs, "fsync", (_, done) => done(closeError)));
    try {
      const options = { bufferSize: 4096, sync: true, signal };
      const writer = await sluice.openDirectWriter(path, options);
      stack.defer(async () => {
        stall.resolve();
        await writer.abort();
        await until(closed, "the file is closed");
      });
      return {
        writer,
        assertGot: (bytes) => assertBytes(Deno.readFileSync(path), bytes),
        // A descriptor cannot be closed under a system call, so that must return.
        state: () => (stall.resolve(), closed() ? "closed" : "open"),
        [Symbol.asyncDispose]: () => stack.disposeAsync(),
      };
    } catch (error) {
      await stack.disposeAsync();
      throw error;
    }
  },
};

const shield = { takesNoSignal: true, shields: true };

export const WRITERS: WriterSubject[] = [
  over("toWriter", (sink) => sluice.toWriter(sink), { takesNoSignal: true }),
  over("toWriter of a callback", (sink) => {
    const writer = sluice.toWriter(sink);
    return sluice.toWriter((chunk) => sluice.keepOpen(writer).write(chunk));
  }, { ...shield, terminal: true }),
  over("keepOpen", (sink) => sluice.keepOpen(sink), shield),
  over(
    "keepOpen of a connection",
    (s) => sluice.keepOpen(connectionOf(s)),
    shield,
  ),
  over(
    "toWritableStream",
    (sink) => sluice.toWriter(sluice.toWritableStream(sink)),
    { takesNoSignal: true },
  ),
  over(
    "mapLines",
    (sink, options) => sluice.mapLines(sink, (line) => line, options),
  ),
  over(
    "withWriteTimeout",
    (sink, options) =>
      sluice.withWriteTimeout(sink, { writeTimeout: 60_000, ...options }),
  ),
  over("sliceWriter", sluice.sliceWriter),
  over(
    "writeBehind",
    (sink, options) => sluice.writeBehind(sink, { capacity: 500, ...options }),
  ),
  over(
    "multiWriter",
    (sink, options) =>
      sluice.multiWriter(
        [sluice.toWriter((chunk) => chunk.fill(0)), sink],
        options,
      ),
  ),
  over("ensureWrite", sluice.ensureWrite),
  over("createPipe", pipeDrained),
  over("trackClose", (sink, options) => sluice.trackClose(sink, options)),
  over(
    "trackClose of a connection",
    (sink, options) => sluice.trackClose(connectionOf(sink), options),
    { connection: true },
  ),
  over(
    "withConnectionTimeout",
    (sink, options) =>
      sluice.withConnectionTimeout(connectionOf(sink), {
        idleTimeout: 60_000,
        ...options,
      }),
    { connection: true },
  ),
  over(
    "tapConnection",
    (sink, options) =>
      sluice.tapConnection(connectionOf(sink), {
        outgoing: sluice.toWriter((chunk) => chunk.fill(0)),
        onError: reportError,
        ...options,
      }),
    { connection: true },
  ),
  terminal(
    "hashWriter",
    () => sluice.hashWriter("sha1"),
    (hash, bytes) =>
      assertEquals(
        hash.digest("hex"),
        createHash("sha1").update(bytes).digest("hex"),
      ),
  ),
  terminal("discardWriter", sluice.discardWriter, () => {}),
  direct,
];
