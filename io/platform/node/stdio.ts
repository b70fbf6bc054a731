/**
 * Standard streams by way of `process`. A call on their descriptors would fail
 * on a pipe that does not block, and hold up the exit on one that does.
 */

import { nodeProcess, type Process } from "../runtime.ts";

function ignore(): void {}

/** The stream, with its errors left to the callback of each write. */
export function nodeOutput(
  name: "stdout" | "stderr",
): Process["stdout" | "stderr"] {
  const stream = nodeProcess()[name];
  if (!stream.listeners("error").includes(ignore)) stream.on("error", ignore);
  return stream;
}

let chunks: AsyncIterator<Uint8Array> | undefined;
let rest: Uint8Array | undefined;

/** Reads standard input as `Deno.stdin.read` does. One call at a time. */
export async function readNodeInput(p: Uint8Array): Promise<number | null> {
  chunks ??= nodeProcess().stdin[Symbol.asyncIterator]();
  while (!rest?.length) {
    const { done, value } = await chunks.next();
    if (done) return null;
    rest = value;
  }
  const part = rest.subarray(0, p.length);
  p.set(part);
  rest = rest.subarray(part.length);
  return part.length;
}
