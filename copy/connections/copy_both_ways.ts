import { openReader, openWriter } from "../../io/chunks/wrap.ts";
import { TimeoutError } from "../../io/errors.ts";
import { deferred, noop } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type {
  NodeSocket,
  ReadTimeouts,
  WriteTimeouts,
} from "../../io/types.ts";
import { checkHalfClose, toConnection } from "./duplex.ts";
import { OneWay } from "./one_way.ts";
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

/** The longest that a failure waits for the rest of an answer, in milliseconds. */
const LINGER_TIMEOUT = 5000;

/**
 * Copies between two connections in both directions, as a proxy does. The end of
 * one direction is passed on with `closeWrite()` while the other continues, and the
 * call resolves when both have ended. On failure both connections are closed.
 *
 * If one direction fails, what has arrived for the other, such as an early 413,
 * is delivered first, for five seconds at most. A limit or an abort does not wait.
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
  first: Connection | NodeSocket,
  second: Connection | NodeSocket,
  options: CopyBothWaysOptions = {},
): Promise<CopyBothWaysResult> {
  const both = [toConnection(first), toConnection(second)] as const;
  both.forEach(checkHalfClose);
  if (first === second) {
    throw new TypeError("Cannot copy both ways: the connections are the same");
  }
  const { signal, timeout, idleTimeout, writeTimeout = idleTimeout } = options;
  const watchdog = new Watchdog({ signal, timeout, idleTimeout, writeTimeout });
  const failure = deferred<never>();
  const ways: OneWay[] = [];
  try {
    watchdog.throwIfFailed();
    const job = { watchdog, writeTimeout, onFail: failure.reject };
    ways.push(
      new OneWay(both[0], both[1], job),
      new OneWay(both[1], both[0], job),
    );
    const [forward, backward] = await watchdog.wait(
      Promise.race([
        failure.promise,
        Promise.all([ways[0]!.run(ways[1]!), ways[1]!.run(ways[0]!)]),
      ]),
      "read",
    );
    if (options.close) {
      await watchdog.wait(Promise.all(both.map((c) => openReader(c).close())));
    }
    return { forward, backward };
  } catch (error) {
    if (!(error instanceof TimeoutError)) {
      await drainAnswers(ways, watchdog).catch(noop);
    }
    watchdog.fail(error);
    await Promise.all(both.map((each) => openWriter(each).abort(error)));
    throw error;
  } finally {
    watchdog.dispose();
  }
}

/** Waits until neither direction has anything more to do at once. */
async function drainAnswers(ways: OneWay[], watchdog: Watchdog): Promise<void> {
  const deadline = performance.now() + LINGER_TIMEOUT;
  while (true) {
    const now = performance.now();
    const busy = ways.find((way) => way.busyUntil > now);
    if (!busy || now >= deadline) return;
    await watchdog.waitAtMost(
      busy.ended,
      Math.min(busy.busyUntil, deadline) - now,
    );
  }
}
