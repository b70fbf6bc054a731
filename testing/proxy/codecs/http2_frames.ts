/** The outer layer of HTTP/2 frames (RFC 9113, section 4.1). */

import { concat } from "../../../io/chunks/bytes.ts";

export const PREFACE = new TextEncoder().encode(
  "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
);

export const DATA = 0;
export const HEADERS = 1;
export const RST_STREAM = 3;
export const PING = 6;
export const GOAWAY = 7;
export const WINDOW_UPDATE = 8;
export const CONTINUATION = 9;

export const END_STREAM = 1;
export const ACK = 1;
export const END_HEADERS = 4;

export const HEADER_SIZE = 9;

export interface Frame {
  type: number;
  flags: number;
  stream: number;
  /** The whole frame, its header included. */
  bytes: Uint8Array;
}

export function encodeFrame(
  type: number,
  flags: number,
  stream: number,
  payload: ArrayLike<number>,
): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE + payload.length);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, payload.length << 8 | type);
  view.setUint8(4, flags);
  view.setUint32(5, stream);
  bytes.set(payload, HEADER_SIZE);
  return bytes;
}

/** A frame with no flags whose payload is 32-bit words. */
export function encodeWords(
  type: number,
  stream: number,
  ...words: number[]
): Uint8Array {
  const payload = words.flatMap((n) => [n >>> 24, n >>> 16, n >>> 8, n]);
  return encodeFrame(type, 0, stream, payload);
}

/** The 32-bit word of a frame's payload at `index`; -1 past its end. */
export function wordOf({ bytes }: Frame, index: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const offset = HEADER_SIZE + 4 * index;
  return offset + 4 <= bytes.length ? view.getUint32(offset) : -1;
}

function isHeaders({ type }: Frame): boolean {
  return type === HEADERS || type === CONTINUATION;
}

export function endsHeaders(frame: Frame): boolean {
  return isHeaders(frame) && (frame.flags & END_HEADERS) !== 0;
}

/** Whether only a CONTINUATION may follow `frame`. */
export function continuesHeaders(frame: Frame): boolean {
  return isHeaders(frame) && !endsHeaders(frame);
}

/** A header field that leaves the table of HPACK as it is. Both are short. */
export function encodeField(name: string, value: string): number[] {
  const text = (s: string) => [s.length, ...new TextEncoder().encode(s)];
  return [0, ...text(name), ...text(value)];
}

/** Cuts a stream of bytes into frames. It holds one frame at most. */
export class FrameSplitter {
  #parts: Uint8Array[] = [];
  #held = 0;
  #needed = HEADER_SIZE;

  /** The frames that `chunk` completes. */
  split(chunk: Uint8Array): Frame[] {
    this.#parts.push(chunk);
    if ((this.#held += chunk.length) < this.#needed) return [];
    const bytes = this.#parts.length > 1 ? concat(this.#parts) : chunk;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const frames: Frame[] = [];
    let offset = 0;
    while (bytes.length - offset >= (this.#needed = HEADER_SIZE)) {
      this.#needed += view.getUint32(offset) >>> 8;
      if (bytes.length - offset < this.#needed) break;
      frames.push({
        type: view.getUint8(offset + 3),
        flags: view.getUint8(offset + 4),
        stream: view.getUint32(offset + 5) & 0x7fffffff,
        bytes: bytes.subarray(offset, offset += this.#needed),
      });
    }
    this.#held = bytes.length - offset;
    this.#parts = this.#held > 0 ? [bytes.subarray(offset)] : [];
    return frames;
  }
}
