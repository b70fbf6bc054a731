/** Durations, sizes and counts as people type and read them. */

import { UsageError } from "./command.ts";

const MILLISECONDS: Record<string, number> = {
  ms: 1,
  s: 1000,
  sec: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const NUMBER = String.raw`(\d+(?:\.\d*)?|\.\d+)`;
const DURATION_PART = new RegExp(`${NUMBER} *(ms|sec|s|min|m|h|d) *`, "gy");
const SIZE = new RegExp(`^${NUMBER} *(?:([kmgt])(ib|i|b)?|b)?(?:/s)?$`);

function notA(kind: string, flag: string, text: string): UsageError {
  return new UsageError(`${flag} needs ${kind}, not "${text}"`);
}

/** Milliseconds from `30` (seconds), `500ms`, `30s`, `2m` or `1h30m`. */
export function parseDuration(flag: string, text: string): number {
  const typed = text.trim().toLowerCase().replace(/^[\d.]+$/, "$&s");
  let matched = 0;
  let total = 0;
  for (const [part, amount, unit] of typed.matchAll(DURATION_PART)) {
    matched += part.length;
    total += Number(amount) * MILLISECONDS[unit!]!;
  }
  if (matched > 0 && matched === typed.length) return total;
  throw notA("a duration such as 30s, 2m or 500ms", flag, text);
}

/**
 * Bytes from `1500`, `1.5M`, `10MiB` or `10MB`. As in GNU tools, `MB` counts in
 * thousands, and `M` and `MiB` in 1024s.
 */
export function parseSize(flag: string, text: string): number {
  const [, amount, prefix, suffix] = SIZE.exec(text.trim().toLowerCase()) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix) + 1 : 0;
  const size = Math.ceil(
    Number(amount) * (suffix === "b" ? 1000 : 1024) ** power,
  );
  if (Number.isSafeInteger(size)) return size;
  throw notA("a size such as 1500, 1.5M or 10MiB", flag, text);
}

/** A whole number from `min` to `max`. */
export function parseCount(
  flag: string,
  text: string,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number {
  const count = /^\d+$/.test(text) ? Number(text) : NaN;
  if (count >= min && count <= max) return count;
  const end = max === Number.MAX_SAFE_INTEGER ? "up" : `to ${max}`;
  throw notA(`a whole number from ${min} ${end}`, flag, text);
}

/** `812 B`, `1.5 KiB`, `48.0 MiB` and so on. */
export function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  let power = 0;
  while (bytes >= 1023.95 && power < units.length - 1) {
    bytes /= 1024;
    power++;
  }
  return `${bytes.toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** `250ms`, `4.2s`, `3m05s` or `2h10m`. */
export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  const two = (value: number) => String(value % 60).padStart(2, "0");
  return minutes < 60
    ? `${minutes}m${two(seconds)}s`
    : `${Math.floor(minutes / 60)}h${two(minutes)}m`;
}
