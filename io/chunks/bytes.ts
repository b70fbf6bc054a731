/** An array with its own plain `ArrayBuffer`, as web APIs want it. */
export type Bytes = Uint8Array<ArrayBuffer>;

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** The default cap on a line, a record or a look-ahead. */
export const DEFAULT_MAX_LENGTH = 16 * MiB;

/** A copy of `bytes`. `slice()` would not do: on a Node `Buffer` it shares. */
export function copyOf(bytes: Uint8Array): Bytes {
  return new Uint8Array(bytes);
}

/** The parts joined in a new array. */
export function concat(parts: readonly Uint8Array[]): Bytes {
  let length = 0;
  for (const part of parts) length += part.length;
  const whole = new Uint8Array(length);
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/**
 * A large allocation starts 16 bytes into a page. On an AMD EPYC, reading a cached
 * file to there measured a quarter as fast as to a place further in. So reads
 * leave this much of their memory out.
 */
const READ_OFFSET = 240;

/** A new buffer of `size` bytes for reads. */
function readBuffer(size: number): Uint8Array {
  return new Uint8Array(READ_OFFSET + size).subarray(READ_OFFSET);
}

/**
 * The buffer to read into next, after a read that gave `chunk`: the same memory,
 * or more of it if the read filled it. Small transfers stay cheap that way, and
 * fast ones reach `largest`.
 */
export function nextBuffer(chunk?: Uint8Array, largest = MiB): Uint8Array {
  const size = (chunk?.buffer.byteLength ?? 0) - READ_OFFSET;
  if (!chunk || size < 64 * KiB) return readBuffer(64 * KiB);
  return chunk.length >= size && size < largest
    ? readBuffer(Math.min(size * 4, largest))
    : new Uint8Array(chunk.buffer, READ_OFFSET);
}

/** For a buffer that was transferred, or a view of Wasm memory that has grown. */
export function lostBufferError(): TypeError {
  return new TypeError(
    "Cannot read: the buffer was detached or shrunk while the read was pending; read again with another",
  );
}
