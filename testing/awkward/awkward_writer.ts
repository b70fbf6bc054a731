import { concat, copyOf } from "../../io/chunks/bytes.ts";
import type { Writer } from "../../io/types.ts";
import { type AwkwardOptions, CallSchedule, never } from "./call_schedule.ts";

/** A sink that misbehaves within the rules, and records what it got. */
export interface AwkwardWriter extends Writer {
  /** The same sink as a web stream, which takes each chunk whole. */
  readonly writable: WritableStream<Uint8Array>;
  /** How it was ended, by whichever call came first. */
  readonly state: "open" | "closed" | "aborted";
  /** The reason that `abort()` was given. */
  readonly reason: unknown;
  /** A copy of all that it has taken. */
  bytes(): Uint8Array<ArrayBuffer>;
  /** All that it has taken, decoded as UTF-8. */
  text(): string;
  /** Ends it as complete. Later writes fail. */
  close(): void;
  /** Ends it as incomplete. Later writes fail. */
  abort(reason?: unknown): void;
}

/**
 * Makes a sink that takes bytes in an awkward way: by default, one byte for
 * each `write()`. It looks at the bytes a moment after the call, so a caller
 * that changes its buffer before the write has settled is found out.
 *
 * @example Check that short writes are finished
 * ```ts
 * import { copy } from "@sluice/io/copy";
 * import { awkwardWriter } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const writer = awkwardWriter({ size: "random", seed: 7, empty: true });
 * await copy(new Blob(["hello"]), writer, { close: true });
 * assertEquals([writer.text(), writer.state], ["hello", "closed"]);
 * ```
 *
 * @param options How to misbehave.
 * @returns The sink.
 */
export function awkwardWriter(options: AwkwardOptions = {}): AwkwardWriter {
  const schedule = new CallSchedule(options);
  const parts: Uint8Array[] = [];
  let state: AwkwardWriter["state"] = "open";
  let reason: unknown;
  let writable: WritableStream<Uint8Array> | undefined;

  async function write(p: Uint8Array): Promise<number> {
    await undefined;
    if (state !== "open") {
      throw new TypeError(`Cannot write: the writer is ${state}`);
    }
    const part = copyOf(p.subarray(0, schedule.allowance() ?? await never()));
    parts.push(part);
    schedule.offset += part.length;
    return part.length;
  }

  function close(): void {
    if (state === "open") state = "closed";
  }

  function abort(why?: unknown): void {
    if (state !== "open") return;
    state = "aborted";
    reason = why;
  }

  return {
    write,
    close,
    abort,
    bytes: () => concat(parts),
    text: () =>
      new TextDecoder("utf-8", { ignoreBOM: true }).decode(concat(parts)),
    get writable() {
      return writable ??= new WritableStream<Uint8Array>({
        async write(chunk) {
          while (chunk.length > 0) chunk = chunk.subarray(await write(chunk));
        },
        close,
        abort,
      });
    },
    get state() {
      return state;
    },
    get reason() {
      return reason;
    },
  };
}
