import type { Kernel } from "./kernel.ts";
import { SEARCH_WASM } from "./search_wasm.ts";

// The layout of the memory, as search.wat has it. The window is at 0.
const PATTERN = 0x10100;
const RESULTS = 0x20200;

interface Exports {
  memory: WebAssembly.Memory;
  find(
    from: number,
    length: number,
    size: number,
    first: number,
    second: number,
    third: number,
  ): number;
  sift(end: number): number;
  findLineEnds(length: number): number;
  countBytes(length: number): number;
  findControls(length: number): number;
  countLineEnds(length: number, loneCr: number): number;
}

function instantiate(): Exports | undefined {
  try {
    const bytes = Uint8Array.from(atob(SEARCH_WASM), (c) => c.charCodeAt(0));
    const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes));
    return instance.exports as unknown as Exports;
  } catch {
    // No WebAssembly, no SIMD, or a policy against compiling code.
    return undefined;
  }
}

/** The SIMD kernel, or `undefined` where it may not be compiled. */
export function compileWasmKernel(): Kernel | undefined {
  // Wasm memory is little-endian, and `found` is read in the machine's order.
  const littleEndian = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
  const exports = littleEndian ? instantiate() : undefined;
  if (!exports) return undefined;
  const { find, sift, findLineEnds, countBytes, countLineEnds } = exports;
  const { buffer } = exports.memory;
  const memory = new Uint8Array(buffer);
  const found = new Int32Array(buffer, RESULTS);
  let loaded: Uint8Array | undefined;

  function load(chunk: Uint8Array, pattern: Uint8Array): void {
    memory.set(chunk);
    if (pattern !== loaded) memory.set(loaded = pattern, PATTERN);
  }

  return {
    found,
    find(chunk, from, { needle, first, second, third }) {
      load(chunk, needle);
      return find(from, chunk.length, needle.length, first, second, third);
    },
    sift(chunk, end, sieve) {
      load(chunk, sieve);
      return sift(end);
    },
    findLineEnds(chunk) {
      memory.set(chunk);
      const count = findLineEnds(chunk.length);
      return {
        count,
        positions: found,
        copy: memory.subarray(0, chunk.length),
      };
    },
    countBytes(chunk, set) {
      load(chunk, set);
      return countBytes(chunk.length);
    },
    findControls(chunk) {
      memory.set(chunk);
      memory.fill(0x20, chunk.length, chunk.length + 64);
      const bits = exports.findControls(chunk.length);
      return { zero: (bits & 1) !== 0, escape: (bits & 2) !== 0 };
    },
    countLineEnds(chunk, loneCr) {
      memory.set(chunk);
      return countLineEnds(chunk.length, loneCr ? 1 : 0);
    },
  };
}
