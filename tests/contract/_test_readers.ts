/** Every reader of the package, set up so that it passes its input on as it is. */

import * as sluice from "../../mod.ts";
import type { ByteReader, Reader, Source } from "../../mod.ts";
import { isBareReader } from "../../io/chunks/sources.ts";
import {
  awkwardReader,
  awkwardSources,
  serveFaults,
} from "../../testing/mod.ts";
import {
  handlePrototype,
  swap,
  testFolder,
} from "../../copy/fs/_test_folder.ts";

/** How the thing behind a reader behaves. */
export interface Plan {
  content: Uint8Array;
  /** Which of the subject's awkward ways to use. */
  way?: number;
  stallAt?: number;
  failAt?: number;
  error?: Error;
  signal?: AbortSignal;
}

export interface ReaderRig extends AsyncDisposable {
  reader: ByteReader;
  /** Whether the thing behind the reader has been let go of. */
  released(): boolean;
}

export interface ReaderSubject {
  /** The exported name, then maybe a remark. */
  name: string;
  ways: number;
  rig(plan: Plan): Promise<ReaderRig>;
  /** It leaves its source open, on purpose. */
  shields?: boolean;
  takesNoSignal?: boolean;
  /** The error comes from a socket, so it cannot be chosen. */
  remote?: boolean;
}

type Wrap = (
  source: Source,
  options: { signal: AbortSignal | undefined },
  size: number,
) => ByteReader | Promise<ByteReader>;

function over(name: string, wrap: Wrap, traits = {}): ReaderSubject {
  return {
    name,
    ways: awkwardSources("").length,
    ...traits,
    async rig({ content, way, signal, ...habits }) {
      const behind = awkwardReader(content, { size: 700, ...habits });
      const source = way === undefined
        ? behind
        : awkwardSources(content, { seed: way })[way]!.source;
      const reader = await wrap(source, { signal }, content.length);
      return {
        reader,
        released: () => behind.closed,
        [Symbol.asyncDispose]: () => reader.close(),
      };
    },
  };
}

/** The source as a `Reader` with some more methods. */
function withMethods<T>(source: Source, methods: T) {
  const reader = isBareReader(source) ? source : sluice.toReader(source);
  const { read, close } = reader as Reader & { close(): void };
  return { read: read.bind(reader), close: close.bind(reader), ...methods };
}

const connectionOf = (source: Source) =>
  withMethods(source, { write: (p: Uint8Array) => Promise.resolve(p.length) });

const ABSENT = "no such needle";

const pipeFed: Wrap = (source, options) => {
  const { reader, writer } = sluice.createPipe({ capacity: 64, ...options });
  const { stop } = sluice.startCopy(source, writer, { close: true });
  writer.readerDone().then(stop, stop);
  return reader;
};

async function firstOf(parts: AsyncIterable<ByteReader>) {
  const iterator = parts[Symbol.asyncIterator]();
  const { value = sluice.toReader([]) } = await iterator.next();
  return sluice.trackClose(value, { onClose: () => iterator.return!() });
}

const framed = (start: string, source: Source, end: string) =>
  sluice.concatSources([new Blob([start]), source, new Blob([end])]);

const remote: ReaderSubject = {
  name: "openRemote",
  ways: 5,
  remote: true,
  async rig({ content, way, stallAt, failAt, signal }) {
    const fault = stallAt !== undefined
      ? { at: stallAt, effect: "stall" }
      : failAt !== undefined
      ? { at: failAt, effect: "close" }
      : [
        null,
        { effect: "slice", size: 100 },
        { effect: "short-range", length: 700 },
        { at: 900, effect: "close" },
        { effect: "slice", size: 333 },
      ][way ?? 0];
    const stack = new AsyncDisposableStack();
    const server = stack.use(
      serveFaults({ body: content, faults: [null, fault] }),
    );
    const limits = failAt === undefined ? {} : { retry: false, resume: false };
    const client = stack.use(sluice.createClient(limits));
    try {
      const reader = await sluice.openRemote(server.url, { client, signal });
      stack.use(reader);
      return {
        reader,
        released: () => server.requests.every(({ ended }) => ended),
        [Symbol.asyncDispose]: () => stack.disposeAsync(),
      };
    } catch (error) {
      await stack.disposeAsync();
      throw error;
    }
  },
};

const direct: ReaderSubject = {
  name: "openDirectReader",
  ways: 5,
  async rig({ content, way = 0, stallAt, failAt, error, signal }) {
    const stack = new AsyncDisposableStack();
    const path = await stack.use(await testFolder()).put("data", content);
    const prototype = await handlePrototype();
    const { read } = prototype;
    const stall = Promise.withResolvers<void>();
    const used = new Set<{ fd: number }>();
    const stop = stallAt ?? failAt ?? Infinity;
    stack.use(swap(prototype, "read", async function (this: never, ...args) {
      used.add(this);
      const room = stop - args[3];
      if (room === 0 && failAt !== undefined) throw error;
      if (room === 0) await stall.promise;
      const { bytesRead } = await read.apply(this, args);
      return { bytesRead: Math.min(bytesRead, room, way * 333 || Infinity) };
    }));
    try {
      const options = { bufferSize: 4096, signal };
      const reader = await sluice.openDirectReader(path, options);
      stack.use(reader);
      // A descriptor cannot be closed under a system call, so that must return.
      reader.close = new Proxy(reader.close, {
        apply: (close) => (queueMicrotask(stall.resolve), close.call(reader)),
      });
      return {
        reader,
        released: () => (stall.resolve(), [...used].every(({ fd }) => fd < 0)),
        [Symbol.asyncDispose]: () => stack.disposeAsync(),
      };
    } catch (error) {
      await stack.disposeAsync();
      throw error;
    }
  },
};

export const READERS: ReaderSubject[] = [
  over("toReader", sluice.toReader, { takesNoSignal: true }),
  over("keepOpen", (source) => sluice.keepOpen(source), {
    takesNoSignal: true,
    shields: true,
  }),
  over("keepOpen of a connection", (s) => sluice.keepOpen(connectionOf(s)), {
    takesNoSignal: true,
    shields: true,
  }),
  over(
    "toReadableStream",
    (source) => sluice.toReader(sluice.toReadableStream(source)),
    { takesNoSignal: true },
  ),
  over("through", (source) =>
    sluice.toReader(
      sluice.toReadableStream(source).pipeThrough(sluice.through((s) => s)),
    ), { takesNoSignal: true }),
  over(
    "seekableReader",
    (source, options, size) =>
      sluice.seekableReader(size, () => source, options),
  ),
  over("seekableWindow", (source, options, length) => {
    // Read from start to end, a window never needs the file to really move.
    const file = withMethods(source, { seek: () => Promise.resolve(0) });
    return sluice.seekableWindow(file, { offset: 0, length, ...options });
  }),
  over(
    "ByteCursor",
    (source, options) => new sluice.ByteCursor(source, options),
  ),
  over("replayable", sluice.replayable),
  over("sniffable", sluice.sniffable),
  over("isolate", (source, options) => sluice.isolate(source, "\n", options)),
  over(
    "replace",
    (source, options) => sluice.replace(source, "\n", "\n", options),
  ),
  over(
    "splitParts",
    (source, options) => firstOf(sluice.splitParts(source, ABSENT, options)),
  ),
  over("multipart", (source, options) => {
    const body = framed("--=\r\n\r\n", source, "\r\n--=--");
    return firstOf(sluice.multipart(body, { boundary: "=", ...options }));
  }),
  over("decompress", sluice.decompress),
  over(
    "withTimeout",
    (source, options) =>
      sluice.withTimeout(source, { idleTimeout: 60_000, ...options }),
  ),
  over(
    "limitBytes",
    (source, options, size) => sluice.limitBytes(source, size, options),
  ),
  over(
    "limitBytes, strict",
    (source, options, size) =>
      sluice.limitBytes(source, size, { strict: true, ...options }),
  ),
  over(
    "skipBytes",
    (source, options) =>
      sluice.skipBytes(
        sluice.concatSources([new Uint8Array(9), source]),
        9,
        options,
      ),
  ),
  over(
    "concatSources",
    (source, options) => sluice.concatSources([[], source, () => []], options),
  ),
  over(
    "watchReads",
    (source, options) =>
      sluice.watchReads(source, {
        onChunk: (chunk) => chunk.fill(0),
        ...options,
      }),
  ),
  over(
    "readAhead",
    (source, options) =>
      sluice.readAhead(source, { capacity: 500, ...options }),
  ),
  over("createPipe", pipeFed),
  over("trackClose", (source, options) => sluice.trackClose(source, options)),
  over(
    "trackClose of a connection",
    (source, options) => sluice.trackClose(connectionOf(source), options),
  ),
  over(
    "withConnectionTimeout",
    (source, options) =>
      sluice.withConnectionTimeout(connectionOf(source), {
        idleTimeout: 60_000,
        ...options,
      }),
  ),
  over(
    "tapConnection",
    (source, options) =>
      sluice.tapConnection(connectionOf(source), {
        incoming: sluice.toWriter((chunk) => chunk.fill(0)),
        onError: reportError,
        ...options,
      }),
  ),
  direct,
  remote,
];
