/** Node's `Writable`, sockets and `FileHandle`, in the shapes that Deno's have. */

import type { FileHandle } from "node:fs/promises";
import type { Duplex } from "node:stream";
import { hasMethod } from "../../checks/check.ts";
import { isStandardOutput } from "../stdio.ts";

const adapters = new WeakMap<object, object>();

function isFileHandle(value: unknown): value is FileHandle {
  return hasMethod(value, "readFile") && "fd" in value;
}

function isWritable(value: unknown): value is Duplex {
  return hasMethod(value, "cork") && hasMethod(value, "end");
}

/** A stream whose two directions are apart, unlike those of a `Transform`. */
function isSocket(value: unknown): value is Duplex {
  return isWritable(value) && hasMethod(value, "unshift") &&
    !hasMethod(value, "_transform") && !isStandardOutput(value);
}

/**
 * A `Reader` and `Writer` for a `FileHandle` or a socket, and a `Writer` for a
 * `Writable`. Anything else is returned as it is; so is a `Transform`, unless it
 * is wanted `asSink`, since closing it means something else at each end.
 */
export function fromNode<T>(value: T, asSink = false): T {
  const isStream = isWritable(value) &&
    (asSink || !hasMethod(value, "_transform"));
  if (!isStream && !isFileHandle(value)) return value;
  const known = adapters.get(value as object) ??
    (isFileHandle(value)
      ? adaptFile(value)
      : isSocket(value)
      ? new SocketAdapter(value)
      : new WritableAdapter(value as Duplex));
  adapters.set(value as object, known);
  return known as T;
}

/** Whether `reader` came from {@linkcode fromNode} for a socket. */
export function isAdaptedSocket(reader: object): boolean {
  return reader instanceof SocketAdapter;
}

/** {@linkcode fromNode} for a connection, which outlasts the peer's half-close. */
export function connectionFromNode<T>(value: T): T {
  if (isSocket(value)) value.allowHalfOpen = true;
  return fromNode(value);
}

function adaptFile(file: FileHandle): object {
  return {
    read: async (p: Uint8Array) =>
      (await file.read(p, 0, p.length, null)).bytesRead || null,
    write: async (p: Uint8Array) =>
      (await file.write(p, 0, p.length, null)).bytesWritten,
    close: () => file.close(),
  };
}

class WritableAdapter {
  protected readonly stream: Duplex;
  /** How many of our calls wait for the stream to take something. */
  protected writing = 0;
  #error: Error | undefined;

  constructor(stream: Duplex) {
    this.stream = stream;
    // Without a listener, an error would end the process.
    stream.on("error", (error) => this.#error ??= error);
  }

  async write(p: Uint8Array): Promise<number> {
    // The stream may keep its chunk, as a `PassThrough` does.
    await this.#flush((done) => this.stream.write(new Uint8Array(p), done));
    return p.length;
  }

  async close(): Promise<void> {
    if (!isStandardOutput(this.stream)) await this.end();
  }

  abort(reason: unknown): void {
    if (isStandardOutput(this.stream)) return;
    // Whoever reads from it must not take this for the end.
    this.stream.destroy(
      reason instanceof Error
        ? reason
        : new Error("Aborted", { cause: reason }),
    );
  }

  protected async end(): Promise<void> {
    if (this.stream.writableFinished) return;
    await this.#flush((done) => {
      this.stream.once("finish", done);
      if (!this.stream.writableEnded) this.stream.end();
    });
  }

  /** Why a stream that is destroyed can no longer do `what`. */
  protected failure(what: string): Error {
    return this.#error ?? this.stream.errored ??
      new TypeError(`Cannot ${what}: the stream is closed`);
  }

  /** Waits until `start` calls back. Some streams never do, once they are closed. */
  async #flush(start: (done: (error?: Error | null) => void) => void) {
    const { stream } = this;
    if (stream.destroyed) throw this.failure("write");
    let onEnd!: () => void;
    this.writing++;
    try {
      await new Promise<void>((resolve, reject) => {
        onEnd = () => reject(this.failure("write"));
        stream.on("close", onEnd).on("error", onEnd);
        start((error) => error ? reject(error) : resolve());
      });
    } finally {
      this.writing--;
      stream.off("close", onEnd).off("error", onEnd);
    }
  }
}

class SocketAdapter extends WritableAdapter {
  /** Ends the wait of a read. It is set from the first one on. */
  #wake: (() => void) | undefined;

  async read(p: Uint8Array): Promise<number | null> {
    const { stream } = this;
    if (!this.#wake) {
      this.#wake = () => {};
      // These stay: without a listener for "readable", a stream may start to flow.
      for (const event of ["readable", "end", "close"]) {
        stream.on(event, () => this.#wake!());
      }
    }
    while (true) {
      const chunk: unknown = stream.read();
      if (chunk instanceof Uint8Array) {
        if (chunk.length > p.length) stream.unshift(chunk.subarray(p.length));
        p.set(chunk.subarray(0, p.length));
        return Math.min(chunk.length, p.length);
      }
      if (chunk !== null) {
        throw new TypeError(
          "Cannot read: the socket gives no bytes; do not call setEncoding()",
        );
      }
      if (stream.readableEnded) return null;
      if (stream.destroyed) throw this.failure("read");
      // A read that its caller has given up may still be waiting.
      const earlier: () => void = this.#wake;
      await new Promise<void>((resolve) => {
        this.#wake = () => {
          this.#wake = () => {};
          earlier();
          resolve();
        };
      });
    }
  }

  /** A peer that has left already needs no word. */
  async closeWrite(): Promise<void> {
    const { destroyed, writable, writableEnded } = this.stream;
    if (!destroyed && (writable || writableEnded)) await this.end();
  }

  override async close(): Promise<void> {
    try {
      if (this.writing === 0) await this.closeWrite();
    } finally {
      this.stream.destroy();
    }
  }
}
