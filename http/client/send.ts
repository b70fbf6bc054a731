/** Sends a call until its answer is not worth a retry, and waits in between. */

import { KiB } from "../../io/chunks/bytes.ts";
import { TimeoutError } from "../../io/errors.ts";
import { SPEED_WINDOW } from "../../io/time/limits.ts";
import { promiseTry } from "../../io/time/scheduling.ts";
import {
  noTimeError,
  reasonOf,
  statusLine,
  whyUnprocessed,
} from "../rules/failures.ts";
import type { Hop } from "../rules/redirect.ts";
import {
  type FailedAttempt,
  isIdempotent,
  mayPass,
  retryAfter,
  retryDelay,
} from "../rules/retry.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { followRedirects } from "./follow_redirects.ts";

/** A connection that brought this much is replaced without a pause. */
const GOOD_RUN = 64 * KiB;

/**
 * Sends the request, with `extra` headers, until there is a response that is
 * not worth a retry or no retry is left.
 */
export async function send(
  call: Call,
  extra?: Record<string, string>,
): Promise<ResponseReader> {
  const { request, watchdog } = call;
  const hop = extra ? withHeaders(request, extra) : request;
  while (true) {
    watchdog.throwIfFailed();
    call.attempts++;
    call.emit({ type: "attempt" });
    const started = call.settings.onEvent && watchdog.elapsed;
    let reader;
    try {
      reader = await followRedirects(call, hop);
    } catch (error) {
      if (await waitToRetry(call, error)) continue;
      throw error;
    }
    const { status, headers } = reader;
    if (started !== undefined) {
      const duration = watchdog.elapsed - started;
      call.emit({ type: "response", status, duration });
    }
    watchdog.throwIfFailed();
    if (status < 400) return reader;
    const delay = await delayAfter(call, { status, headers });
    if (delay === undefined) return reader;
    const reason = `the server answered ${statusLine(reader.response)}`;
    call.emit({ type: "retry", reason, delay });
    await Promise.all([reader.discard(), watchdog.sleep(delay)]);
  }
}

/** Waits for the next attempt after `error`, or tells that there is none. */
export async function waitToRetry(
  call: Call,
  error: unknown,
): Promise<boolean> {
  const delay = await delayAfter(call, { error });
  if (delay === undefined) return false;
  call.exchange?.fail(error);
  call.emit({ type: "retry", reason: reasonOf(error), delay });
  await call.watchdog.sleep(delay);
  return true;
}

/** The same for a body that broke at `offset`, with `gained` new bytes. */
export async function waitToResume(
  call: Call,
  error: unknown,
  { offset, gained }: { offset: number; gained: number },
): Promise<boolean> {
  const { minSpeed = 0, speedWindow = SPEED_WINDOW } = call.settings;
  // A trickle is no progress, or `minSpeed` could never end a call.
  const tooSlow = error instanceof TimeoutError && error.phase === "speed";
  const progressed = gained > (tooSlow ? minSpeed * speedWindow / 1000 : 0);
  if (progressed) call.noteProgress();
  let delay = await delayAfter(call, { error });
  if (delay === undefined) return false;
  if (progressed && gained >= GOOD_RUN) delay = 0;
  call.emit({ type: "resume", reason: reasonOf(error), delay, offset });
  await call.watchdog.sleep(delay);
  return true;
}

/** How long to wait for the next attempt, if there is to be one. */
export async function delayAfter(
  call: Call,
  outcome: Partial<FailedAttempt>,
): Promise<number | undefined> {
  const { watchdog, request, settings } = call;
  watchdog.throwIfFailed();
  const policy = call.policyAfter?.(outcome) ?? settings.retry;
  if (call.retries >= policy.limit || request.upload?.once) return undefined;
  const ruling = policy.shouldRetry && await watchdog.wait(
    promiseTry(() => policy.shouldRetry!({ ...outcome, ...call.identity })),
  );
  const isSafe = isIdempotent(request.method, request.headers) ||
    (!call.isAnswered && whyUnprocessed(outcome.error) !== undefined);
  const allowed = ruling ?? (isSafe && mayPass(outcome));
  if (!allowed) return undefined;
  const delay = retryDelay(policy, {
    retry: ++call.retries,
    asked: outcome.headers && retryAfter(outcome.headers, Date.now()),
    timeLeft: (call.job ?? watchdog).remaining,
    random: Math.random(),
  });
  // Or chance would decide whether a call that runs out of time says so.
  if (delay === undefined && outcome.status === undefined) {
    throw noTimeError(request.url, outcome.error);
  }
  return delay;
}

function withHeaders(hop: Hop, extra: Record<string, string>): Hop {
  const headers = new Headers(hop.headers);
  for (const [name, value] of Object.entries(extra)) headers.set(name, value);
  return { ...hop, headers };
}
