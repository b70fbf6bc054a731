import { describe, hasMethod } from "../../io/checks/check.ts";
import { closeResource } from "../../io/chunks/closing.ts";
import { isStandardOutput } from "../../io/platform/stdio.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { noop, promiseTry, settleWithin } from "../../io/time/scheduling.ts";
import { checkLimits } from "../../io/time/limits.ts";
import type { SignalOptions } from "../../io/types.ts";
import { withDeadline } from "../timeouts/with_deadline.ts";

/** How long to wait for an iterator to return, in milliseconds. */
const RETURN_PATIENCE = 1000;

const closings = new WeakMap<object, Promise<unknown>>();

/**
 * Closes anything that can be closed, exactly once however often it is called.
 *
 * It cancels a `ReadableStream` or a body, closes a `WritableStream`, and
 * otherwise calls the first there is of `close`, `destroy`, `return`,
 * `Symbol.asyncDispose` and `Symbol.dispose`. It does nothing to what has none of
 * them, to what Deno has closed already, and to standard output and error. A
 * locked stream is a `TypeError`.
 *
 * Only the first call gets an error of the close. Later ones wait for it.
 *
 * @example Clean up without knowing what is still open
 * ```ts
 * import { closeOnce } from "@sluice/io/copy";
 * import { assertEquals } from "@std/assert";
 *
 * let calls = 0;
 * const resource = { close: () => void calls++ };
 * const all = [resource, new Response("unread"), undefined, resource];
 * await Promise.all(all.map((each) => closeOnce(each)));
 * assertEquals(calls, 1);
 * ```
 *
 * @param resource What to close.
 * @param options A signal, which ends the wait but not the close.
 * @returns A promise that resolves once it is closed.
 */
export async function closeOnce(
  resource: object | null | undefined,
  options: SignalOptions = {},
): Promise<void> {
  checkLimits({ signal: options.signal });
  if (resource === null || resource === undefined) return;
  if (Object(resource) !== resource || hasMethod(resource, "then")) {
    const advice = typeof resource === "object" ? ": await it first" : "";
    throw new TypeError(`Cannot close ${describe(resource)}${advice}`);
  }
  let closing = closings.get(resource);
  if (!closing) {
    const close = closerOf(resource);
    // Set first, since the resource may call this again while it closes.
    closings.set(resource, Promise.resolve());
    closing = promiseTry(close);
    closings.set(resource, closing.catch(noop));
  }
  await withDeadline(() => closing, Infinity, options);
}

/** Throws before anything is done if `resource` is not ours to close. */
function closerOf(resource: object): () => unknown {
  if (isStandardOutput(resource)) return noop;
  if (resource instanceof Request || resource instanceof Response) {
    const { body, bodyUsed } = resource;
    return !body || (bodyUsed && body.locked) ? noop : closerOf(body);
  }
  if (resource instanceof ReadableStream) {
    checkUnlocked(resource);
    return () => openReader(resource).close();
  }
  if (resource instanceof WritableStream) {
    checkUnlocked(resource);
    const writer = resource.getWriter();
    // `closed` tells a stream that was closed before from one that has failed.
    return () =>
      writer.close().catch(() => writer.closed)
        .finally(() => writer.releaseLock());
  }
  if (hasMethod(resource, "close")) return () => closeResource(resource);
  if (hasMethod(resource, "destroy")) return () => resource.destroy();
  if (hasMethod(resource, "return")) {
    // A generator does not answer while a `next()` is pending.
    return () =>
      settleWithin(promiseTry(() => resource.return()), RETURN_PATIENCE);
  }
  return () => closeResource(resource);
}

function checkUnlocked(stream: ReadableStream | WritableStream): void {
  if (!stream.locked) return;
  throw new TypeError(
    "Cannot close the stream: it is locked; close what holds the lock",
  );
}
