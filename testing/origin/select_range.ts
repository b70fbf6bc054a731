/** Conditional and range requests (RFC 9110, sections 13 and 14). */

import { findEffect } from "../faults/kinds.ts";
import type { Fault } from "../faults/fault.ts";

/** A status, and the bytes from `start` up to `end` that go with it. */
export interface SelectedRange {
  status: 200 | 206 | 304 | 412 | 416;
  start: number;
  end: number;
}

const isStrong = (etag: string) => !etag.startsWith("W/");

function matches(list: string, etag: string | null, strong: boolean): boolean {
  if (list === "*") return true;
  if (etag === null || (strong && !isStrong(etag))) return false;
  const opaque = (tag: string) => strong ? tag : tag.replace(/^W\//, "");
  const tags: string[] = list.match(/(?:W\/)?"[^"]*"/g) ?? [];
  return tags.some((tag) => opaque(tag) === opaque(etag));
}

/** A missing or bad date is `NaN`, for which no comparison holds. */
function timeOf(headers: Headers, name: string): number {
  return Date.parse(headers.get(name) ?? "");
}

function failedCondition(
  asked: Headers,
  own: Headers,
): 304 | 412 | undefined {
  const etag = own.get("etag");
  const modified = timeOf(own, "last-modified");
  const match = asked.get("if-match");
  const changed = match === null
    ? modified > timeOf(asked, "if-unmodified-since")
    : !matches(match, etag, true);
  if (changed) return 412;
  const noneMatch = asked.get("if-none-match");
  const known = noneMatch === null
    ? modified <= timeOf(asked, "if-modified-since")
    : matches(noneMatch, etag, false);
  return known ? 304 : undefined;
}

function ifRangeHolds(asked: Headers, own: Headers): boolean {
  const validator = asked.get("if-range");
  if (validator === null) return true;
  if (validator === own.get("etag")) return isStrong(validator);
  return validator === own.get("last-modified") &&
    timeOf(own, "date") - timeOf(own, "last-modified") >= 1000;
}

/** The one range that is asked for. Several, or a malformed one, are none. */
function parseRange(
  header: string | null,
  size: number,
): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? "") ?? [];
  if (!first) {
    return last ? [Math.max(size - Number(last), 0), size] : undefined;
  }
  if (last && Number(last) < Number(first)) return undefined;
  return [Number(first), last ? Math.min(Number(last) + 1, size) : size];
}

/**
 * Decides what a request gets of `size` bytes whose validators and `Date` are
 * in `own`. Methods other than GET and HEAD get all of them.
 */
export function selectRange(
  { method, headers: asked }: { method: string; headers: Headers },
  own: Headers,
  size: number,
  faults: readonly Fault[],
): SelectedRange {
  const whole: SelectedRange = { status: 200, start: 0, end: size };
  if (method !== "GET" && method !== "HEAD") return whole;
  const status = failedCondition(asked, own);
  if (status) return { status, start: 0, end: 0 };
  const range = parseRange(asked.get("range"), size);
  if (
    !range || method === "HEAD" || !ifRangeHolds(asked, own) ||
    findEffect(faults, "ignore-range")
  ) return whole;
  if (range[0] >= size) return { status: 416, start: 0, end: 0 };
  const shift = findEffect(faults, "shift-range")?.by ?? 0;
  const start = Math.min(Math.max(range[0] + shift, 0), size - 1);
  const most = findEffect(faults, "short-range")?.length ?? Infinity;
  const end = Math.min(Math.max(range[1], start + 1), start + most);
  return { status: 206, start, end };
}
