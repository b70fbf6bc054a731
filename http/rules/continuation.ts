/** Does this answer to a range request continue my file? */

import type { Range } from "./content.ts";
import {
  differenceOf,
  isUnrelated,
  type ResponseHead,
  type Version,
  versionOf,
} from "./resource_version.ts";

/** What an answer is good for. */
export type Verdict =
  /** A range that holds the wanted byte, maybe after some that we have. */
  | { kind: "part"; range: Range; version: Version }
  /** All of the content, with no sign of a change: the range was ignored. */
  | { kind: "whole"; range: Range; version: Version }
  /** A 200 that may be the range or the whole. */
  | { kind: "unclear"; isSame: boolean }
  /** A 416 that may put the end just where we are. It proves nothing else. */
  | { kind: "end" }
  /** Another version, or a range that cannot be trusted or leaves a gap. */
  | { kind: "mismatch"; why: string }
  /** No version of the file at all. */
  | { kind: "unrelated"; why: string }
  /** A status that carries no content. */
  | { kind: "refusal" };

/** Judges the answer to a request for `known` from `offset` on. */
export function judge(
  known: Version,
  offset: number,
  head: ResponseHead,
): Verdict {
  const { status, content } = head;
  const mismatch = (why: string): Verdict => ({ kind: "mismatch", why });
  if (status === 416) {
    return known.size === undefined && (content.size ?? offset) === offset
      ? { kind: "end" }
      : mismatch("the server no longer has that range");
  }
  if (status === 304 || status === 412) {
    return mismatch("a precondition now fails");
  }
  if (status !== 200 && status !== 203 && status !== 206) {
    return { kind: "refusal" };
  }

  const version = versionOf(head);
  const difference = differenceOf(known, version);
  let { range } = content;
  if (!range && status !== 206) {
    if (known.size === undefined || content.length !== known.size) {
      return { kind: "unclear", isSame: !difference };
    }
    range = { start: 0, end: version.size = known.size };
    if (difference) return mismatch(difference);
  }
  if (difference) {
    return status !== 206 && isUnrelated(known, version)
      ? { kind: "unrelated", why: whyUnrelated(version) }
      : mismatch(difference);
  }
  if ((version.size ?? Infinity) < offset) return mismatch("it has shrunk");
  if (status !== 206 && range && isAll(range, version.size)) {
    return isUnrelated(known, version)
      ? { kind: "unrelated", why: whyUnrelated(version) }
      : { kind: "whole", range, version };
  }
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

/** Whether `range` is all of a resource of `size` bytes. */
export function isAll(
  { start, end }: Range,
  size: number | undefined,
): boolean {
  return start === 0 && end === (size ?? Infinity);
}

/** Says what came in place of the file. */
export function whyUnrelated({ type }: Version): string {
  return `the server sent ${
    type ? `other content (${type})` : "something else"
  } ` +
    "in its place, such as a sign-in or portal page";
}
