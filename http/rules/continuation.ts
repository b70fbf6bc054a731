/** Does this answer to a range request continue my file? */

import {
  type Answer,
  contentLength,
  contentRange,
  differenceOf,
  type Range,
  type Version,
  versionOf,
} from "./version.ts";

/** What an answer is good for. */
export type Verdict =
  /** A 206 that holds the wanted byte, maybe after some that we have. */
  | { kind: "part"; range: Range; version: Version }
  /** A 200 with no sign of a change: the server has ignored the range. */
  | { kind: "whole"; version: Version }
  /** A 416 that may put the end just where we are. It proves nothing else. */
  | { kind: "end" }
  /** Other content, or a range that cannot be trusted or leaves a gap. */
  | { kind: "mismatch"; why: string }
  /** A status that carries no content. */
  | { kind: "refusal" };

/** The range that a 206 carries, if its headers agree on it. */
export function carriedRange(headers: Headers): Range | undefined {
  const { range } = contentRange(headers);
  const length = contentLength(headers);
  return range && (length === undefined || length === range.end - range.start)
    ? range
    : undefined;
}

/** Judges the answer to a request for `known` from `offset` on. */
export function judge(
  known: Version,
  offset: number,
  answer: Answer,
): Verdict {
  const { status, headers } = answer;
  const mismatch = (why: string): Verdict => ({ kind: "mismatch", why });
  if (status === 416) {
    const { size = offset } = contentRange(headers);
    return known.size === undefined && size === offset
      ? { kind: "end" }
      : mismatch("the server no longer has that range");
  }
  if (status === 304 || status === 412) {
    return mismatch("a precondition now fails");
  }
  if (status !== 200 && status !== 206) return { kind: "refusal" };

  const version = versionOf(answer);
  const difference = differenceOf(known, version);
  if (difference) return mismatch(difference);
  if ((version.size ?? Infinity) < offset) return mismatch("it has shrunk");
  if (status === 200) return { kind: "whole", version };

  const range = carriedRange(headers);
  if (!range || range.end > (known.size ?? Infinity)) {
    return mismatch("the server's Content-Range is not valid");
  }
  return range.start <= offset && offset < range.end
    ? { kind: "part", range, version }
    : mismatch(
      `the server sent bytes ${range.start}-${range.end - 1} ` +
        `when asked for those from ${offset}`,
    );
}
