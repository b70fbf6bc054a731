/** The order of this process's overlapping writes to one path. */

import { fs } from "../../../io/platform/fs.ts";
import { basename, dirname } from "../../../io/platform/path.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";

/** What the writes to one path share. */
interface PathState {
  users: number;
  /** The number of the latest call that has replaced the file. */
  latest: number;
  /** Resolves when the last in the queue is done. */
  tail: Promise<unknown>;
}

const paths = new Map<string, PathState>();
/** Calls that do not know their path yet, each with the paths it came too late for. */
const unresolved = new Map<number, Set<string>>();
let calls = 0;

/** The same for every spelling of a path whose last component is no link. */
async function keyOf(path: string): Promise<string> {
  const folder = dirname(path);
  try {
    const { dev, ino } = await fs().stat(folder);
    const isExact = ino && Number.isSafeInteger(ino);
    const id = isExact ? `${dev}:${ino}` : await fs().realPath(folder);
    return `${id}/${basename(path)}`;
  } catch {
    return path;
  }
}

/** One call's place among the others. It must be made before any `await`. */
export class WriteOrder {
  readonly #number = ++calls;
  #key = "";
  #state: PathState | undefined;
  #isOutdated = false;

  constructor() {
    unresolved.set(this.#number, new Set());
  }

  /** Says which path the call writes to, with links followed. */
  async join(path: string): Promise<void> {
    const key = this.#key = await keyOf(path);
    const missed = unresolved.get(this.#number);
    if (!missed) throw new TypeError(`The write to ${path} has ended`);
    unresolved.delete(this.#number);
    this.#isOutdated = missed.has(key);
    this.#state = paths.get(key) ??
      { users: 0, latest: 0, tail: Promise.resolve() };
    this.#state.users++;
    paths.set(key, this.#state);
  }

  /** Runs `job` when no other runs for this path. */
  async exclusively<T>(watchdog: Watchdog, job: () => Promise<T>): Promise<T> {
    const state = this.#state!;
    const before = state.tail;
    const result = watchdog.wait(before).then(job);
    state.tail = result.catch(noop).then(() => before);
    return await result;
  }

  /**
   * Runs `replace`, unless a later call has replaced the file already, and tells
   * which. So a call whose source stalls holds up no other.
   */
  replace(watchdog: Watchdog, replace: () => Promise<void>): Promise<boolean> {
    const state = this.#state!;
    return this.exclusively(watchdog, async () => {
      if (this.#isOutdated || state.latest > this.#number) return false;
      await replace();
      state.latest = this.#number;
      for (const [number, missed] of unresolved) {
        if (number > this.#number) break;
        missed.add(this.#key);
      }
      return true;
    });
  }

  /** Ends the call. A job of its own that is stuck keeps its place. */
  leave(): void {
    unresolved.delete(this.#number);
    const state = this.#state;
    state?.tail.then(() => --state.users === 0 && paths.delete(this.#key));
  }
}
