import type { Kernel } from "./kernel.ts";
import { plainKernel } from "./plain_kernel.ts";
import { compileWasmKernel } from "./wasm_kernel.ts";

/** Below this many bytes, the copy into Wasm costs more than SIMD saves. */
export const TINY = 48;

let chosen: Kernel | undefined;

/** The kernel for a chunk of `length` bytes. Wasm is compiled on first use. */
export function kernelFor(length: number): Kernel {
  if (length < TINY) return plainKernel;
  return chosen ??= compileWasmKernel() ?? plainKernel;
}

/** Overrules the choice, or with `undefined` leaves it open again. */
export function useKernel(kernel: Kernel | undefined): void {
  chosen = kernel;
}
