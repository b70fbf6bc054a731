import { checkFunction } from "../../io/checks/check.ts";
import { noop } from "../../io/time/scheduling.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type {
  ByteReader,
  ByteWriter,
  Closer,
  NodeSocket,
  PassedThrough,
  SignalOptions,
  Sink,
  Source,
} from "../../io/types.ts";
import type { ByteConnection, Connection } from "../connections/types.ts";
import { type CloseAttempt, CloseTracker } from "./close_tracker.ts";
import { type CloseState, tracked } from "./tracked.ts";

/** Options for {@linkcode trackClose}. */
export interface TrackCloseOptions extends SignalOptions {
  /**
   * Runs before each attempt to close, until one gets through, and is awaited.
   * It refuses by returning `false`, or by throwing, which fails that `close()`.
   * Of an abort it is only told.
   */
  onClose?: ((attempt: CloseAttempt) => unknown) | undefined;
}

/**
 * Watches over the closing of a connection or a file. Only what happens through
 * the result is seen. It keeps `seek` and the addresses.
 *
 * @example Find out who closed it
 * ```ts
 * import { trackClose } from "@sluice/io/copy";
 * import { assertStringIncludes } from "@std/assert";
 *
 * using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const { hostname, port } = listener.addr;
 * let closedBy = "";
 * const conn = trackClose(await Deno.connect({ hostname, port }), {
 *   onClose: ({ stack }) => closedBy = stack,
 * });
 * const hangUp = () => conn.close();
 * await hangUp();
 * assertStringIncludes(closedBy, "hangUp");
 * ```
 *
 * @typeParam T Its type.
 * @param connection Something that reads and writes.
 * @param options A hook, and a signal that aborts it.
 * @returns A connection that closes `connection` when it is closed.
 */
export function trackClose<T extends Connection | NodeSocket>(
  connection: T,
  options?: TrackCloseOptions,
): ByteConnection & CloseState & PassedThrough<T>;
/**
 * Watches over the closing of a source. Only what happens through the result is
 * seen.
 *
 * @example Wait until a consumer is done
 * ```ts
 * import { trackClose } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const body = trackClose(new Blob(["hello"]));
 * const text = new Response(body.readable).text();
 * await body.whenClosed();
 * assertEquals([body.closed, await text], [true, "hello"]);
 * ```
 *
 * @typeParam T Its type.
 * @param source What to read from.
 * @param options A hook, and a signal that aborts it.
 * @returns A reader that closes `source` when it is closed.
 */
export function trackClose<T extends Source>(
  source: T,
  options?: TrackCloseOptions,
): ByteReader & CloseState & PassedThrough<T>;
/**
 * Watches over the closing of a sink. Only what happens through the result is
 * seen.
 *
 * @example Refuse a close that comes too early
 * ```ts
 * import { trackClose } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * let users = 2;
 * const log = trackClose(new WritableStream(), { onClose: () => --users === 0 });
 * await log.close();
 * assertEquals(log.closed, false);
 * await log.close();
 * assertEquals(log.closed, true);
 * ```
 *
 * @typeParam T Its type.
 * @param sink What to write to.
 * @param options A hook, and a signal that aborts it.
 * @returns A writer that closes `sink` when it is closed.
 */
export function trackClose<T extends Sink>(
  sink: T,
  options?: TrackCloseOptions,
): ByteWriter & CloseState & PassedThrough<T>;
/**
 * Watches over the closing of anything else. Only what happens through the
 * result is seen.
 *
 * @example Close a listener at a signal
 * ```ts
 * import { trackClose } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const tracked = trackClose(listener, { signal: AbortSignal.abort() });
 * await tracked.whenClosed();
 * assertEquals(tracked.closed, true);
 * ```
 *
 * @param resource Something that can be closed.
 * @param options A hook, and a signal that closes it.
 * @returns What closes `resource`, once.
 */
export function trackClose(
  resource: Closer | AsyncDisposable | Disposable,
  options?: TrackCloseOptions,
): CloseState;
export function trackClose(
  target: Source | Sink | Closer | AsyncDisposable | Disposable,
  options: TrackCloseOptions = {},
): CloseState {
  const { onClose = noop, signal } = options;
  checkFunction("onClose", onClose);
  checkLimits({ signal });
  return tracked(target, new CloseTracker(onClose), signal);
}
