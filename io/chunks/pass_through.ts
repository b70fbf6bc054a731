/** What a wrapper offers because its inner object does. */

import { hasMethod } from "../checks/check.ts";
import type { PassedThrough, Seeker } from "../types.ts";
import type { ChunkReader } from "./chunk_reader.ts";

/** The `seek` of `inner`, with positions as the user of `reader` sees them. */
function seekThrough(inner: Seeker, reader: ChunkReader): Seeker["seek"] {
  return (offset, whence) =>
    reader.move(() => {
      const held = reader.held.reduce((sum, { length }) => sum + length, 0);
      const isBehind = whence === 1 && held > 0;
      return inner.seek(isBehind ? Number(offset) - held : offset, whence);
    });
}

/**
 * Gives `wrapper` the `seek` and the addresses of `inner`, where that has them.
 * `reader` is what holds the bytes that the wrapper has read ahead, if any.
 */
export function passThrough<Wrapper extends object, Inner>(
  wrapper: Wrapper,
  inner: Inner,
  reader?: ChunkReader,
): Wrapper & PassedThrough<Inner> {
  for (const name of ["localAddr", "remoteAddr"]) {
    if (!(name in Object(inner))) continue;
    const get = () => (inner as Record<string, unknown>)[name];
    Object.defineProperty(wrapper, name, { get, enumerable: true });
  }
  if (hasMethod(inner, "seek")) {
    const seeker = inner as Seeker;
    const seek = reader
      ? seekThrough(seeker, reader)
      : seeker.seek.bind(seeker);
    Object.assign(wrapper, { seek });
  }
  return wrapper as Wrapper & PassedThrough<Inner>;
}
