import { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { openReader, openWriter } from "../../io/chunks/wrap.ts";
import { toChunkSink } from "../../io/chunks/sinks.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import { keepOpen } from "../../io/keep_open.ts";
import type { ReadTimeouts, WriteTimeouts } from "../../io/types.ts";
import { copy } from "../transfer/copy.ts";
import { checkConnection, checkHalfClose } from "./duplex.ts";
import type { Connection } from "./types.ts";

/** Options for {@linkcode copyBothWays}. */
export interface CopyBothWaysOptions extends ReadTimeouts, WriteTimeouts {
  /**
   * The longest time in which no byte moves in either direction.
   *
   * @default {Infinity}
   */
  idleTimeout?: number | undefined;
  /**
   * The longest wait for either connection to take more bytes. By default it is
   * `idleTimeout`.
   */
  writeTimeout?: number | undefined;
  /**
   * Closes both connections on success too.
   *
   * @default {false}
   */
  close?: boolean | undefined;
}

/** What {@linkcode copyBothWays} has moved. */
export interface CopyBothWaysResult {
  /** The bytes from the first connection to the second. */
  forward: number;
  /** The bytes from the second connection to the first. */
  backward: number;
}

/** What a half-close fails with when the peer has left, which reading finds. */
const PEER_GONE = ["NotConnected", "BrokenPipe"];

/**
 * Copies between two connections in both directions, as a proxy does. The end of
 * one direction is passed on with `closeWrite()` while the other goes on, and the
 * call resolves when both have ended. On failure both connections are closed.
 *
 * @example Relay a request and its answer
 * ```ts
 * import { copyBothWays, readAll } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const { hostname, port } = listener.addr;
 * using client = await Deno.connect({ hostname, port });
 * const front = await listener.accept();
 * const back = await Deno.connect({ hostname, port });
 * using server = await listener.accept();
 * const relayed = copyBothWays(front, back, { idleTimeout: 60_000, close: true });
 *
 * await client.write(new TextEncoder().encode("ping"));
 * await client.closeWrite();
 * await server.write((await readAll(server)).subarray(2));
 * await server.closeWrite();
 * assertEquals(new TextDecoder().decode(await readAll(client)), "ng");
 * assertEquals(await relayed, { forward: 4, backward: 2 });
 * ```
 *
 * @param first One connection. It must have `closeWrite()`.
 * @param second The other, which must have it too.
 * @param options Time limits, and whether to close.
 * @returns The number of bytes in each direction.
 */
export async function copyBothWays(
  first: Connection,
  second: Connection,
  options: CopyBothWaysOptions = {},
): Promise<CopyBothWaysResult> {
  const both = [first, second];
  both.forEach(checkConnection);
  both.forEach(checkHalfClose);
  if (first === second) {
    throw new TypeError("Cannot copy both ways: the connections are the same");
  }
  const { signal, timeout, idleTimeout, writeTimeout = idleTimeout } = options;
  const watchdog = new Watchdog({ signal, timeout, idleTimeout, writeTimeout });
  try {
    watchdog.throwIfFailed();
    const [forward, backward] = await watchdog.wait(
      Promise.all([
        oneWay(first, second, watchdog, writeTimeout),
        oneWay(second, first, watchdog, writeTimeout),
      ]),
      "read",
    );
    if (options.close) {
      await watchdog.wait(Promise.all(both.map((c) => openReader(c).close())));
    }
    return { forward, backward };
  } catch (error) {
    watchdog.fail(error);
    await Promise.all(both.map((each) => openWriter(each).abort(error)));
    throw error;
  } finally {
    watchdog.dispose();
  }
}

/** Leaves both open whatever happens, so that the first error stays the only one. */
async function oneWay(
  from: Connection,
  to: Connection,
  watchdog: Watchdog,
  writeTimeout: number | undefined,
): Promise<number> {
  const moved = () => watchdog.touch("read");
  const chunkSink = toChunkSink(keepOpen(to));
  const output = new ChunkWriter({
    ...chunkSink,
    async write(chunk, report) {
      moved();
      await chunkSink.write(chunk, (bytes) => {
        moved();
        report(bytes);
      });
      moved();
    },
  });
  const { signal } = watchdog;
  const size = await copy(keepOpen(from), output, { signal, writeTimeout });
  try {
    await watchdog.wait(Promise.resolve(to.closeWrite!()), "write");
  } catch (error) {
    if (!PEER_GONE.includes((error as Error | null)?.name ?? "")) throw error;
  }
  moved();
  return size;
}
