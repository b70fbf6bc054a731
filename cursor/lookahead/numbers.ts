/** Binary numbers, fixed and variable in width. */

import { describe } from "../../io/checks/check.ts";
import { DecodeError, TruncatedError } from "../../io/errors.ts";
import { quoteLabel } from "../encoding/labels.ts";
import { MORE, type Step } from "./call_queue.ts";
import type { Lookahead } from "./lookahead.ts";

type Get = (view: DataView, at: number, little: boolean) => number | bigint;

/** How to read one `NumberFormat`. */
export interface Layout {
  readonly size: number;
  readonly little: boolean;
  readonly get: Get;
}

function getUint24(view: DataView, at: number, little: boolean): number {
  return little
    ? view.getUint8(at + 2) << 16 | view.getUint16(at, true)
    : view.getUint8(at) << 16 | view.getUint16(at + 1);
}

/** Node 20 lacks `DataView.getFloat16`. */
function getFloat16(view: DataView, at: number, little: boolean): number {
  const bits = view.getUint16(at, little);
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = bits >> 10 & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  if (exponent === 0) return sign * fraction / 2 ** 24;
  return sign * (0x400 + fraction) * 2 ** exponent / 2 ** 25;
}

const WIDE: [name: string, size: number, get: Get][] = [
  ["int16", 2, (view, at, little) => view.getInt16(at, little)],
  ["uint16", 2, (view, at, little) => view.getUint16(at, little)],
  ["int24", 3, (view, at, little) => getUint24(view, at, little) << 8 >> 8],
  ["uint24", 3, getUint24],
  ["int32", 4, (view, at, little) => view.getInt32(at, little)],
  ["uint32", 4, (view, at, little) => view.getUint32(at, little)],
  ["int64", 8, (view, at, little) => view.getBigInt64(at, little)],
  ["uint64", 8, (view, at, little) => view.getBigUint64(at, little)],
  ["float16", 2, getFloat16],
  ["float32", 4, (view, at, little) => view.getFloat32(at, little)],
  ["float64", 8, (view, at, little) => view.getFloat64(at, little)],
];

const LAYOUTS = new Map<string, Layout>([
  ["int8", { size: 1, little: false, get: (view, at) => view.getInt8(at) }],
  ["uint8", { size: 1, little: false, get: (view, at) => view.getUint8(at) }],
  ...WIDE.flatMap(([name, size, get]): [string, Layout][] => [
    [`${name}be`, { size, little: false, get }],
    [`${name}le`, { size, little: true, get }],
  ]),
]);

export function layoutOf(format: string): Layout {
  const layout = LAYOUTS.get(format);
  if (layout) return layout;
  const shown = typeof format === "string"
    ? quoteLabel(format)
    : describe(format);
  throw new TypeError(
    `format must be such as "uint8", "int32be" or "float64le", not ${shown}`,
  );
}

/** Consumes an unsigned LEB128 number of at most `bits` bits. */
export function varint<V>(
  ahead: Lookahead<Uint8Array>,
  bits: 32 | 64,
  convert: (low: number, high: number) => V,
): Step<V> {
  return () => {
    const { items, index, length } = ahead;
    // Four bytes' worth in `low`, the rest in `high`: both stay exact.
    let low = 0;
    let high = 0;
    for (let i = 0; i < length; i++) {
      const byte = items[index + i]!;
      const room = bits - 7 * i;
      if (room < 7 && byte >> room !== 0) {
        const offset = ahead.offsetAt(index);
        throw new DecodeError(
          `Cannot read a varint at offset ${offset}: it has more than ${bits} bits`,
          { encoding: "varint", offset },
        );
      }
      if (i < 4) low |= (byte & 0x7f) << 7 * i;
      else high += (byte & 0x7f) * 2 ** (7 * (i - 4));
      if (byte >= 0x80) continue;
      ahead.index += i + 1;
      return convert(low, high);
    }
    if (!ahead.ended) return MORE;
    throw new TruncatedError(
      `Cannot read a varint at offset ${ahead.offsetAt(index)}: ` +
        `the input ends after ${length} of its bytes`,
      { received: length },
    );
  };
}

export function toUint32(low: number, high: number): number {
  return high * 2 ** 28 + low;
}

export function toUint64(low: number, high: number): bigint {
  return high === 0 ? BigInt(low) : BigInt(high) << 28n | BigInt(low);
}
