/** Seeded inputs for the boundary benchmarks. */

import { concat, MiB } from "../io/chunks/bytes.ts";
import { seeded } from "../testing/random.ts";

/** A 40-byte multipart boundary, as browsers make them. */
export const BOUNDARY = "\r\n------WebKitFormBoundary7MA4YWxkTrZu0g";

const encoder = new TextEncoder();
const random = seeded(5);

function pick(words: string): string {
  const list = words.split(" ");
  return list[random(list.length)]!;
}

function logLine(message: string): string {
  const time = new Date(1_700_000_000_000 + random(1e9)).toISOString();
  const level = pick("INFO INFO INFO INFO INFO DEBUG WARN ERROR");
  const status = pick("200 200 200 200 200 204 304 404 500");
  return `${time} ${level} ${pick("GET GET POST PUT")} ` +
    `/api/${pick("users orders items search")}/${random(1e6)} ` +
    `status=${status} took=${random(900)}ms ${message}\n`;
}

/** 4 MiB of what `next` gives, repeated up to `size`. */
function fill(size: number, next: () => Uint8Array): Uint8Array {
  const parts = [];
  for (let length = 0; length < 4 * MiB;) {
    parts.push(next());
    length += parts.at(-1)!.length;
  }
  const unit = concat(parts);
  return concat(Array(Math.round(size / unit.length)).fill(unit));
}

function log(size: number, words: string): Uint8Array {
  return fill(size, () => {
    const message = Array.from({ length: 1 + random(6) }, () => pick(words));
    return encoder.encode(logLine(message.join(" ")));
  });
}

/** Lines of about 100 bytes, as a web server writes them. */
export function asciiLog(size: number): Uint8Array {
  return log(
    size,
    "request served from cache upstream retry user token=s3cr3t",
  );
}

/** The same with messages in several scripts. */
export function worldLog(size: number): Uint8Array {
  return log(
    size,
    "запрос обработан ошибка größe déjà 请求 完成 キャッシュ 😀",
  );
}

export function randomBytes(size: number): Uint8Array {
  return fill(size, () => Uint8Array.from({ length: 4096 }, () => random(256)));
}

/** A copy of `bytes` with the boundary written over it every `step` bytes. */
export function withBoundaries(bytes: Uint8Array, step: number): Uint8Array {
  const copy = bytes.slice();
  for (let at = step; at < copy.length - step; at += step) {
    copy.set(encoder.encode(BOUNDARY), at);
  }
  return copy;
}
