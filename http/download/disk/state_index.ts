/**
 * The state files in a folder. Listing a large one for each download would make a
 * batch quadratic, so a listing is reused for a time in proportion to its cost.
 * What this process saves meanwhile is added. What another saves may be missed,
 * and is then found by its name, after one more request.
 */

import { inFolder } from "../../../copy/fs/primitives/paths.ts";
import { fs } from "../../../io/platform/fs.ts";
import { basename, dirname } from "../../../io/platform/path.ts";
import { STATE_SUFFIX } from "./partial_names.ts";
import { readState, type State } from "./state.ts";

/** Listing takes one part in so many of the time, at most. */
const REUSE = 50;

/** A folder with no more entries is listed each time. */
const SMALL_FOLDER = 32;

const MAX_FOLDERS = 16;

interface Listing {
  /** By the name of the state file. */
  states: Map<string, State>;
  /** Resolves to the time until which it may be reused. */
  complete: Promise<number>;
}

/** By the folder as it is spelt. */
const listings = new Map<string, Listing>();

async function list(folder: string, into: Listing["states"]): Promise<number> {
  const start = performance.now();
  let count = 0;
  for await (const { name } of fs().readDir(folder)) {
    count++;
    if (!name.endsWith(STATE_SUFFIX)) continue;
    const state = await readState(inFolder(folder, name));
    if (typeof state === "object") into.set(name, state);
  }
  const end = performance.now();
  return count > SMALL_FOLDER ? end + REUSE * (end - start) : 0;
}

/** The states in `folder` by name. Each must be read again under its lock. */
export async function statesIn(folder: string): Promise<Map<string, State>> {
  const key = dirname(inFolder(folder, "file"));
  const known = listings.get(key);
  const until = await known?.complete.catch(() => 0) ?? 0;
  if (performance.now() < until) return known!.states;
  let listing = listings.get(key);
  // Of several that have waited for one listing, only the first makes the next.
  if (!listing || listing === known) {
    const states = new Map<string, State>();
    listing = { states, complete: list(folder, states) };
    listings.delete(key);
    listings.set(key, listing);
    if (listings.size > MAX_FOLDERS) {
      listings.delete(listings.keys().next().value!);
    }
  }
  await listing.complete;
  return listing.states;
}

/** Tells that the state at `path` has been written, or without one, removed. */
export function noteState(path: string, state?: State): void {
  const states = listings.get(dirname(path))?.states;
  if (state) states?.set(basename(path), state);
  else states?.delete(basename(path));
}
