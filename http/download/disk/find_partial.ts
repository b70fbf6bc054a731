/** Which partial file belongs to a download. */

import { claimName } from "../../../copy/fs/primitives/numbering.ts";
import { inFolder } from "../../../copy/fs/primitives/paths.ts";
import { printable } from "../../../io/checks/printable.ts";
import { systemError } from "../../../io/platform/errors.ts";
import { fs } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { PartialFile, type PartialFileOwner } from "./partial_file.ts";
import { PART_SUFFIX, STATE_SUFFIX, stemOf } from "./partial_names.ts";
import { readState } from "./state.ts";

/** The partial file for `path`, whatever it holds. */
export async function partialAt(
  path: string,
  owner: PartialFileOwner,
): Promise<PartialFile> {
  const partial = await PartialFile.open(path, owner);
  if (partial) return partial;
  throw systemError(
    "Busy",
    printable(`Cannot write ${path}: another download is writing to it`),
  );
}

/** The partial file that an earlier run for this URL has left in `folder`. */
export async function partialIn(
  folder: string,
  owner: PartialFileOwner,
): Promise<PartialFile | undefined> {
  for await (const { name } of fs().readDir(folder)) {
    if (!name.endsWith(STATE_SUFFIX)) continue;
    const path = inFolder(folder, name);
    const state = await readState(path);
    if (typeof state === "object" && state.urlHash === owner.urlHash) {
      return await partialAt(path.slice(0, -STATE_SUFFIX.length), owner);
    }
  }
  return undefined;
}

/** A partial file for `path` or a numbered form of it, that harms no other. */
export function partialBeside(
  path: string,
  owner: PartialFileOwner,
): Promise<PartialFile> {
  return claimName(path, async (base) => {
    const stem = await stemOf(base);
    const state = await readState(stem + STATE_SUFFIX);
    if (typeof state === "object" && state.urlHash === owner.urlHash) {
      return await partialAt(base, owner);
    }
    const part = await fs().lstat(stem + PART_SUFFIX).catch(noop);
    const isFree = state === "missing"
      ? !part || (part.isFile && part.size === 0)
      : state === "torn" && part?.isFile;
    const partial = isFree && await PartialFile.open(base, owner);
    if (partial) return partial;
    throw systemError("AlreadyExists", `${base}${PART_SUFFIX} is taken`);
  });
}
