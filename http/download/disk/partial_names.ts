/** The names of the files that belong to a partial download. */

import { basename } from "../../../io/platform/path.ts";
import { MAX_NAME_BYTES } from "../names/file_name.ts";
import { sha256Hex } from "./sha256.ts";

export const PART_SUFFIX = ".part";
export const STATE_SUFFIX = ".part.state";
export const DRAFT_SUFFIX = ".tmp";

const MAX_STEM_BYTES = MAX_NAME_BYTES - (STATE_SUFFIX + DRAFT_SUFFIX).length;

/**
 * What the suffixes are added to: `path` itself, or if they would make its name
 * too long, the start of the name and a hash of all of it.
 */
export async function stemOf(path: string): Promise<string> {
  const name = basename(path);
  if (3 * name.length <= MAX_STEM_BYTES) return path;
  const encoder = new TextEncoder();
  const bytes = encoder.encode(name);
  if (bytes.length <= MAX_STEM_BYTES) return path;
  const tail = `~${(await sha256Hex(bytes)).slice(0, 16)}`;
  const room = new Uint8Array(MAX_STEM_BYTES - tail.length);
  const cut = name.length - encoder.encodeInto(name, room).read;
  return path.slice(0, -cut) + tail;
}
