/** Which partial file belongs to a download. */

import { claimName } from "../../../copy/fs/primitives/numbering.ts";
import { inFolder } from "../../../copy/fs/primitives/paths.ts";
import { printable } from "../../../io/checks/printable.ts";
import { systemError } from "../../../io/platform/errors.ts";
import { fs } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { type Claim, PartialFile } from "./partial_file.ts";
import { PART_SUFFIX, STATE_SUFFIX, stemOf } from "./paths.ts";
import { readState } from "./state.ts";

/** The partial file for `path`, whatever it holds. */
export async function partialAt(
  path: string,
  claim: Claim,
): Promise<PartialFile> {
  const partial = await PartialFile.open(path, claim);
  if (partial) return partial;
  throw systemError(
    "Busy",
    printable(`Cannot write ${path}: another download is writing to it`),
  );
}

/** The partial file that an earlier run for this URL has left in `folder`. */
export async function partialIn(
  folder: string,
  claim: Claim,
): Promise<PartialFile | undefined> {
  for await (const { name } of fs().readDir(folder)) {
    if (!name.endsWith(STATE_SUFFIX)) continue;
    const path = inFolder(folder, name);
    const state = await readState(path);
    if (typeof state === "object" && state.urlHash === claim.urlHash) {
      return await partialAt(path.slice(0, -STATE_SUFFIX.length), claim);
    }
  }
  return undefined;
}

/** A partial file for `path` or a numbered form of it, that harms no other. */
export function partialBeside(
  path: string,
  claim: Claim,
): Promise<PartialFile> {
  return claimName(path, async (base) => {
    const stem = await stemOf(base);
    const state = await readState(stem + STATE_SUFFIX);
    if (typeof state === "object" && state.urlHash === claim.urlHash) {
      return await partialAt(base, claim);
    }
    const part = await fs().lstat(stem + PART_SUFFIX).catch(noop);
    const isFree = state === "missing"
      ? !part || (part.isFile && part.size === 0)
      : state === "torn" && part?.isFile;
    const partial = isFree && await PartialFile.open(base, claim);
    if (partial) return partial;
    throw systemError("AlreadyExists", `${base}${PART_SUFFIX} is taken`);
  });
}
