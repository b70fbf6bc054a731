import { checkCount } from "../../../io/checks/check.ts";
import { KiB, MiB } from "../../../io/chunks/bytes.ts";

/** What direct I/O wants of addresses, offsets and lengths, on common disks. */
export const ALIGNMENT = 4 * KiB;

const WASM_PAGE = 64 * KiB;
const MAX_SPARES = 16;

/** Two aligned buffers of one size. */
export type BufferPair = [Uint8Array, Uint8Array];

/** The memory of closed files, until the garbage collector wants it. */
const spares: WeakRef<ArrayBufferLike>[] = [];

/** Checks `bufferSize`, and returns it or its default. */
export function checkBufferSize(size: number = MiB): number {
  checkCount("bufferSize", size, ALIGNMENT);
  if (size % ALIGNMENT === 0 && size <= 1024 * MiB) return size;
  throw new RangeError(
    `bufferSize must be a multiple of ${ALIGNMENT} up to 1 GiB, not ${size}`,
  );
}

/** A pair of `size` bytes each, which may hold what another file left there. */
export function takeBuffers(size: number): BufferPair {
  const pages = Math.ceil(2 * size / WASM_PAGE);
  const index = spares.findLastIndex((spare) =>
    spare.deref()?.byteLength === pages * WASM_PAGE
  );
  const buffer = index >= 0
    ? spares.splice(index, 1)[0]!.deref()!
    // The only memory in JavaScript that is known to start on a page.
    : new WebAssembly.Memory({ initial: pages, maximum: pages }).buffer;
  return [new Uint8Array(buffer, 0, size), new Uint8Array(buffer, size, size)];
}

/** Offers a pair to the next file. No view of it may still be in use. */
export function recycleBuffers([{ buffer }]: BufferPair): void {
  if (spares.push(new WeakRef(buffer)) > MAX_SPARES) spares.shift();
}
