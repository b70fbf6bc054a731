/** The runtime's gzip decoder, for any number of members. */

import { findBuiltin } from "../runtime.ts";
import { StreamGunzip } from "./stream_gunzip.ts";
import type { Gunzip } from "./types.ts";
import { ZLIB_OPTIONS, ZlibGunzip } from "./zlib_gunzip.ts";

/** Makes a decoder that hands its output to `emit`, to keep. */
export function createGunzip(emit: (chunk: Uint8Array) => void): Gunzip {
  const stream = findBuiltin("zlib")?.createGunzip(ZLIB_OPTIONS);
  // Deno 2.1 does not tell what zlib has left unread, which would then be lost.
  if (stream?.bytesWritten === 0) return new ZlibGunzip(stream, emit);
  stream?.destroy();
  return new StreamGunzip(emit);
}
