/**
 * A lock made of files, for where the system has none.
 *
 * Whoever wants it puts a file with a random name into the lock's folder, and
 * has the lock if no other is there afterwards. The file of a dead owner is
 * removed by its name, so two runs that both find it dead cannot remove each
 * other's. An owner's beacon tells at once whether it lives. Where that cannot
 * be seen, its file does, by a count that goes up. No clocks are compared.
 */

import { isErrorKind, systemError } from "../system_errors.ts";
import { fs, lookUp } from "../fs.ts";
import { isGranted, refTimer, type Timer } from "../runtime.ts";
import { isBeaconAlive, removeBeacon, startBeacon } from "./beacon.ts";

/** How often an owner counts up, in ms. */
const RENEWAL = 1000;
/** How long a count must stand still for its owner to be dead, in ms. */
const EXPIRY = 5000;
const POLL = 100;
/** Two that ask in the same moment both step back, for a random time. */
const MAX_TRIES = 20;

const ID = /^[\da-f]{32}$/;

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

function ignoreMissing(error: unknown): undefined {
  const isMissing = isErrorKind(error, "NotFound") ||
    isErrorKind(error, "NotADirectory");
  if (!isMissing) throw error;
}

async function ownersIn(folder: string): Promise<string[]> {
  const ids = [];
  try {
    for await (const { name, isFile } of fs().readDir(folder)) {
      if (isFile && ID.test(name)) ids.push(name);
    }
  } catch (error) {
    ignoreMissing(error);
  }
  return ids;
}

async function isRenewed(path: string, signal?: AbortSignal): Promise<boolean> {
  const read = () => fs().readTextFile(path).catch(ignoreMissing);
  const first = await read();
  for (let waited = 0; first !== undefined && waited < EXPIRY; waited += POLL) {
    await sleep(POLL);
    signal?.throwIfAborted();
    const count = await read();
    if (count !== first) return count !== undefined;
  }
  return false;
}

/** Removes an owner's file, and the folder if that leaves it empty. */
async function evict(folder: string, id: string): Promise<void> {
  await fs().remove(`${folder}/${id}`).catch(ignoreMissing);
  await fs().remove(folder).catch(() => {});
}

/** Whether a live process has the lock. What dead ones have left is removed. */
export async function isLeased(
  folder: string,
  signal?: AbortSignal,
): Promise<boolean> {
  // A run with the system's lock needs no permission for this one.
  if (!isGranted({ name: "read", path: folder }) || !await lookUp(folder)) {
    return false;
  }
  for (const id of await ownersIn(folder)) {
    if (await isBeaconAlive(id) ?? await isRenewed(`${folder}/${id}`, signal)) {
      return true;
    }
    await evict(folder, id);
    await removeBeacon(id);
  }
  return false;
}

/** Adds an owner's file, and leaves it there only if it is the only one. */
async function enter(folder: string, id: string): Promise<boolean> {
  await fs().mkdir(folder).catch((error) => {
    if (!isErrorKind(error, "AlreadyExists")) throw error;
  });
  let isAlone = false;
  try {
    if (!(await fs().lstat(folder)).isDirectory) {
      throw new Error(`${folder} is needed for its lock, and is not a folder`);
    }
    // Empty, so that a full disk has room for it.
    (await fs().open(`${folder}/${id}`, { write: true, createNew: true }))
      .close();
    isAlone = (await ownersIn(folder)).join() === id;
  } catch (error) {
    if (isErrorKind(error, "NotFound")) return false;
    if ((await fs().lstat(folder)).isDirectory) await evict(folder, id);
    throw error;
  }
  if (!isAlone) await evict(folder, id);
  return isAlone;
}

/** The lock, while this process has it. */
export class Lease {
  readonly #folder: string;
  readonly #id: string;
  readonly #stopBeacon: () => Promise<void>;
  readonly #timer: Timer;
  #count = 0;
  /** By the wall clock, which alone runs on while the machine sleeps. */
  #renewedAt = Date.now();
  #renewing: Promise<void> | undefined;
  #isLost = false;

  private constructor(folder: string, id: string, stop: () => Promise<void>) {
    this.#folder = folder;
    this.#id = id;
    this.#stopBeacon = stop;
    this.#timer = setInterval(() => this.#renew(), RENEWAL);
    refTimer(this.#timer, false);
  }

  /** Takes the lock, or resolves to `undefined` if a live process has it. */
  static async take(
    folder: string,
    signal?: AbortSignal,
  ): Promise<Lease | undefined> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      if (await isLeased(folder, signal)) break;
      // New each time, since another may yet remove the file of the last try.
      const id = crypto.randomUUID().replaceAll("-", "");
      const stopBeacon = await startBeacon(id);
      let hasEntered = false;
      try {
        hasEntered = await enter(folder, id);
        if (hasEntered) return new Lease(folder, id, stopBeacon);
      } finally {
        if (!hasEntered) await stopBeacon();
      }
      await sleep(Math.random() * POLL);
      signal?.throwIfAborted();
    }
    return undefined;
  }

  /** Rejects with `Busy` if another process has taken this one for dead. */
  async verify(): Promise<void> {
    const isDue = () => Math.abs(Date.now() - this.#renewedAt) > 2 * RENEWAL;
    if (isDue()) await this.#renewing;
    if (isDue()) await this.#renew();
    if (!this.#isLost) return;
    throw systemError(
      "Busy",
      "another process took over its lock while this one was suspended",
    );
  }

  /** Gives the lock up. It never rejects. */
  async release(): Promise<void> {
    clearInterval(this.#timer as number);
    await this.#renewing;
    await evict(this.#folder, this.#id).catch(() => {});
    await this.#stopBeacon();
  }

  #renew(): Promise<void> {
    const path = `${this.#folder}/${this.#id}`;
    const now = Date.now();
    return this.#renewing ??= fs()
      .writeTextFile(path, `${++this.#count}\n`, { create: false })
      .then(
        () => void (this.#renewedAt = now),
        (error) => void (this.#isLost ||= isErrorKind(error, "NotFound")),
      )
      .finally(() => this.#renewing = undefined);
  }
}
