import { type Bytes, MiB } from "../../io/chunks/bytes.ts";
import { noop } from "../../io/time/scheduling.ts";

// A server may lie, so the memory that is set aside follows what has arrived. It
// costs nothing until it is written, while each step costs a copy.
const FIRST_SIZE = 8 * MiB;
const GROWTH = 32;

/** `length`, divided by the growth until it is at most `limit`. */
function sizeWithin(length: number, limit: number): number {
  while (length > limit) length = Math.ceil(length / GROWTH);
  return length;
}

/**
 * All of a byte stream that gives `length` bytes or fails. The runtime would
 * gather it in chunks and then join them, which takes the memory twice.
 */
export async function readSized(
  stream: ReadableStream<Bytes>,
  length: number,
): Promise<Bytes> {
  const reader = stream.getReader({ mode: "byob" });
  let whole = new Uint8Array();
  try {
    for (let size = 0; size < length;) {
      if (size === whole.length) {
        const limit = Math.max(size * GROWTH, FIRST_SIZE);
        const larger = new Uint8Array(sizeWithin(length, limit));
        larger.set(whole);
        whole = larger;
      }
      const { value, done } = await reader.read(whole.subarray(size));
      if (done) throw new TypeError("Cannot read the body: it ended early");
      size += value.length;
      whole = new Uint8Array(value.buffer);
    }
    // The end frees the connection, or shows that the server sent too much.
    await reader.read(new Uint8Array(1));
    return whole;
  } catch (error) {
    await reader.cancel(error).catch(noop);
    throw error;
  }
}
