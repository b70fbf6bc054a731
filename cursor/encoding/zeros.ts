/** Tells UTF-16 and UTF-32 without a byte-order mark by their zero bytes. */

/** What a rule answers when only more bytes can tell. */
export const MORE: unique symbol = Symbol();

const SHORT = 64;
const SPACES = [0x09, 0x0a, 0x0d, 0x20];

/**
 * The first character must be below U+0100, as that of most texts is. That alone
 * proves nothing, since the output of `find . -print0` starts so too.
 */
export function byZeros(
  head: Uint8Array,
  ended: boolean,
): string | typeof MORE | undefined {
  const [a, b, c, d] = head;
  if (b === undefined) return ended ? undefined : MORE;
  if (a !== 0 && b !== 0) return undefined;
  if (b === 0 && !c && d === undefined && !ended) return MORE;
  const isLittle = a !== 0;
  const size = b === 0 && (!isLittle || (c === 0 && d === 0)) ? 4 : 2;
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  const units = Array.from(
    { length: Math.floor(head.length / size) },
    (_, i) => view[size === 2 ? "getUint16" : "getUint32"](i * size, isLittle),
  );
  const isText = size === 2 ? isUtf16(head, units, ended) : isUtf32(units);
  if (isText === undefined) return ended ? undefined : MORE;
  return isText ? `utf-${size * 8}${isLittle ? "le" : "be"}` : undefined;
}

/**
 * Looks for what text of one byte a character hardly holds, even with zeros
 * between its names: white space, four Latin characters in a row, or two of the
 * alphabets whose high byte is a control character.
 */
function isUtf16(
  head: Uint8Array,
  units: number[],
  ended: boolean,
): boolean | undefined {
  let latin = 0;
  let alphabetic = 0;
  for (const unit of units) {
    const high = unit >> 8;
    if (unit === 0) return false;
    latin = high === 0 ? latin + 1 : 0;
    if (high > 0 && high < 0x20 && !SPACES.includes(high)) alphabetic++;
    if (SPACES.includes(unit) || latin === 4 || alphabetic === 2) return true;
  }
  if (!ended) return undefined;
  // A short text may hold nothing more. A list would end in a zero byte.
  const endsList = latin < units.length && head.at(-1) === 0;
  return units[1]! < 0x100 && head.length % 2 === 0 && head.length < SHORT &&
    !endsList;
}

/** Two code points in a row, or white space, hardly come about by chance. */
function isUtf32([first, second]: number[]): boolean | undefined {
  const isPoint = (unit: number) => unit > 0 && unit <= 0x10ffff;
  if (first === undefined) return undefined;
  if (!isPoint(first) || SPACES.includes(first)) return isPoint(first);
  return second === undefined ? undefined : isPoint(second);
}
