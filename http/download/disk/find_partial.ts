/** Which partial file belongs to a download. */

import { claimName } from "../../../copy/fs/primitives/numbering.ts";
import { inFolder } from "../../../copy/fs/primitives/paths.ts";
import { printable } from "../../../io/checks/printable.ts";
import { systemError } from "../../../io/platform/system_errors.ts";
import { lookUp } from "../../../io/platform/fs.ts";
import {
  PartialFile,
  type PartialFileOwner,
  SMALL_DOWNLOAD,
} from "./partial_file.ts";
import { PART_SUFFIX, STATE_SUFFIX, stemOf } from "./partial_names.ts";
import { readState, type State } from "./state.ts";
import { noteState, statesIn } from "./state_index.ts";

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

/** Whether `path` has a `.part` with no state, which may be anybody's file. */
export async function hasUnknownPart(path: string): Promise<boolean> {
  const stem = await stemOf(path);
  const part = await lookUp(stem + PART_SUFFIX);
  return !!part?.size && await readState(stem + STATE_SUFFIX) === "missing";
}

/** The partial file that an earlier run for this link has left in `folder`. */
export async function partialIn(
  folder: string,
  owner: PartialFileOwner,
): Promise<PartialFile | undefined> {
  for (const [name, listed] of await statesIn(folder)) {
    if (!await owner.isOwn(listed)) continue;
    const path = inFolder(folder, name);
    const state = await readState(path);
    if (typeof state === "object" && await owner.isOwn(state)) {
      return await partialAt(path.slice(0, -STATE_SUFFIX.length), owner);
    }
    noteState(path);
  }
  return undefined;
}

/**
 * A partial file for `path` or a numbered form of it, that harms no other. One of
 * another link is taken only if it `isAlike`. Those that a killed small download
 * may have left, with no state, are added to `strays`.
 */
export function partialBeside(
  path: string,
  owner: PartialFileOwner,
  { isAlike, mayTake, strays }: {
    isAlike(state: State): boolean;
    mayTake(path: string): boolean;
    strays: string[];
  },
): Promise<PartialFile> {
  return claimName(path, async (base) => {
    const stem = await stemOf(base);
    const part = await lookUp(stem + PART_SUFFIX);
    const state = part ? await readState(stem + STATE_SUFFIX) : "missing";
    if (typeof state === "object" && await owner.isOwn(state)) {
      return await partialAt(base, owner);
    }
    const isFree = state === "missing"
      ? !part || (part.isFile && part.size === 0)
      : part?.isFile && (state === "torn" || isAlike(state));
    const partial = isFree && mayTake(stem + PART_SUFFIX) &&
      await PartialFile.open(base, owner);
    if (partial) return partial;
    if (state === "missing" && part?.isFile && part.size <= SMALL_DOWNLOAD) {
      strays.push(stem + PART_SUFFIX);
    }
    throw systemError("AlreadyExists", `${base}${PART_SUFFIX} is taken`);
  });
}
