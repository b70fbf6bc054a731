import type { ChunkSource } from "../../io/chunks/chunk_source.ts";
import { noop } from "../../io/time/scheduling.ts";

/** Deno's own body needs none of the costly distrust that others get. */
export function nativeSource(body: ReadableStream<Uint8Array>): ChunkSource {
  const reader = body.getReader({ mode: "byob" });
  return {
    fill: (buffer) =>
      reader.read(buffer).then(({ done, value }) => done ? null : value),
    close: (reason) => reader.cancel(reason).catch(noop),
  };
}
