import { DEFAULT_MAX_LENGTH } from "../../io/chunks/bytes.ts";
import { checkCount, checkFunction } from "../../io/checks/check.ts";
import type { ChunkSink } from "../../io/chunks/chunk_sink.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import { noop, promiseTry } from "../../io/time/scheduling.ts";
import { checkSink } from "../../io/chunks/sinks.ts";
import type { Chunk, ChunkSource } from "../../io/chunks/chunk_source.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type {
  NodeSocket,
  PassedThrough,
  SignalOptions,
  Sink,
} from "../../io/types.ts";
import { Backlog } from "../buffers/backlog.ts";
import { Duplex, toConnection } from "./duplex.ts";
import type { ByteConnection, Connection } from "./types.ts";

/** One direction of a connection. */
export type TapSide = "incoming" | "outgoing";

/** Options for {@linkcode tapConnection}. */
export interface TapOptions extends SignalOptions {
  /** Gets the bytes that are read from the connection. */
  incoming?: Sink | undefined;
  /** Gets the bytes that the connection has taken. It may be `incoming` too. */
  outgoing?: Sink | undefined;
  /**
   * Is called once for a side whose sink has failed, is stuck or has fallen too
   * far behind. That sink is aborted. What this function throws is ignored.
   */
  onError: (error: unknown, side: TapSide) => void;
  /**
   * The most bytes that a sink may be behind. More is a `LimitError`.
   *
   * @default {16777216}
   */
  capacity?: number | undefined;
  /**
   * The longest wait for a sink to take more bytes, or to close, in
   * milliseconds. Longer is a `TimeoutError`.
   *
   * @default {5000}
   */
  writeTimeout?: number | undefined;
}

/**
 * Copies each direction of a connection to a sink. The connection never waits
 * for the sinks, and continues whatever becomes of them.
 *
 * A sink is closed when its direction ends, also if the connection has failed.
 * `close()` closes the connection first, and resolves when the sinks are done.
 * The signal aborts the connection and the sinks.
 *
 * @example Record what is sent
 * ```ts
 * import { tapConnection } from "@sluice/io/copy";
 * import { awkwardWriter } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const { hostname, port } = listener.addr;
 * const outgoing = awkwardWriter();
 * const conn = tapConnection(await Deno.connect({ hostname, port }), {
 *   outgoing,
 *   onError: (error, side) => console.error(`The ${side} tap failed:`, error),
 * });
 * await conn.write(new TextEncoder().encode("PING"));
 * await conn.close();
 * assertEquals(outgoing.text(), "PING");
 * ```
 *
 * @typeParam T The type of the connection, whose addresses are kept.
 * @param connection What to read from and write to.
 * @param options The sinks, where their failures go, and their limits.
 * @returns A connection that closes `connection` when it is closed.
 */
export function tapConnection<T extends Connection | NodeSocket>(
  connection: T,
  options: TapOptions,
): ByteConnection & PassedThrough<T> {
  const { capacity = DEFAULT_MAX_LENGTH, writeTimeout = 5000 } = options;
  const { onError, signal } = options;
  toConnection(connection);
  checkFunction("onError", onError);
  checkCount("capacity", capacity, 1);
  checkLimits({ signal, writeTimeout });
  for (const side of SIDES) if (options[side]) checkSink(options[side]);

  const taps = new Map<Sink, Tap>();
  const [incoming, outgoing] = SIDES.map((side) => {
    const sink = options[side];
    if (!sink) return undefined;
    if (!taps.has(sink)) {
      const sides = SIDES.filter((side) => options[side] === sink);
      const output = openWriter(sink, { signal, writeTimeout });
      const backlog = new Backlog(output, capacity, (error) => {
        if (signal?.aborted) return;
        for (const side of sides) {
          promiseTry(() => onError(error, side)).catch(noop);
        }
      });
      taps.set(sink, new Tap(backlog, sides));
    }
    return taps.get(sink);
  });
  return new Duplex(connection, { signal }, {
    chunkSource: (chunkSource) =>
      incoming ? tapSource(chunkSource, incoming) : chunkSource,
    write: (write) => outgoing ? tapWrite(write, outgoing) : write,
    onCloseWrite: () => outgoing?.end("outgoing"),
    async onEnd() {
      await Promise.all([incoming?.end("incoming"), outgoing?.end("outgoing")]);
    },
  }) as Duplex & PassedThrough<T>;
}

const SIDES = ["incoming", "outgoing"] as const;

/** One sink, for one side or both. Nothing here throws or rejects. */
class Tap {
  readonly #backlog: Backlog;
  readonly #sides: Set<TapSide>;
  #closing: Promise<void> | undefined;

  constructor(backlog: Backlog, sides: TapSide[]) {
    this.#backlog = backlog;
    this.#sides = new Set(sides);
  }

  record(chunk: Uint8Array): void {
    if (chunk.length === 0 || this.#closing) return;
    try {
      this.#backlog.offer(chunk);
    } catch (error) {
      this.#closing = this.#backlog.abort(error);
    }
  }

  /** Closes the sink once all its sides have ended. */
  end(side: TapSide): Promise<void> | undefined {
    this.#sides.delete(side);
    if (this.#sides.size > 0) return undefined;
    return this.#closing ??= this.#backlog.close()
      .catch((error) => this.#backlog.abort(error));
  }
}

function tapSource(chunkSource: ChunkSource, tap: Tap): ChunkSource {
  const seen = (chunk: Chunk) => {
    if (chunk) tap.record(chunk);
    else tap.end("incoming");
    return chunk;
  };
  const tapped = { ...chunkSource };
  if (chunkSource.next) {
    tapped.next = async (max) => seen(await chunkSource.next!(max));
  }
  if (chunkSource.fill) {
    tapped.fill = (buffer) => chunkSource.fill!(buffer).then(seen);
  }
  return tapped;
}

function tapWrite(write: ChunkSink["write"], tap: Tap): ChunkSink["write"] {
  return async (chunk, report) => {
    let taken = 0;
    await write(chunk, (bytes) => {
      tap.record(chunk.subarray(taken, taken += bytes));
      report(bytes);
    });
    tap.record(chunk.subarray(taken));
  };
}
