import { printable } from "../../../io/checks/printable.ts";
import { systemError } from "../../../io/platform/system_errors.ts";
import { basename, resolve } from "../../../io/platform/path.ts";
import { deferred } from "../../../io/time/scheduling.ts";
import { safeUrl } from "../../rules/secrets.ts";
import { parseChecksum } from "../verify/checksum.ts";
import type { Task } from "./entries.ts";

function haveSameChecksum(...tasks: [Task, Task]): boolean {
  const [first, second] = tasks.map(({ options: { checksum } }) =>
    checksum && parseChecksum(checksum).hex
  );
  return !!first && first === second;
}

function namesFile({ options: { path } }: Task): boolean {
  return !/(^\.|[/\\])$/.test(path);
}

function nameOf({ url, index }: Task): string {
  return typeof url === "function" ? `downloads[${index}]` : safeUrl(url);
}

/** Which download of a batch has which path, so that none takes another's. */
export class PathClaims {
  /** The first task to want each path. */
  readonly #wanted = new Map<string, Task>();
  readonly #saved = new Map<string, Task>();
  /** The first path that has ended in each name. */
  readonly #spellings = new Map<string, string>();
  /** The paths that entries give, started or not. */
  readonly #given: Set<string>;
  readonly #running = new Map<
    Task,
    { ended: PromiseWithResolvers<void>; expected?: string }
  >();

  constructor(tasks: Task[]) {
    this.#given = new Set(
      tasks.filter(namesFile).map(({ options }) => this.#keyOf(options.path)),
    );
  }

  /** Of two entries that give one path, the one that starts first gets it. */
  start(task: Task): void {
    this.#running.set(task, { ended: deferred() });
    if (!namesFile(task)) return;
    const key = this.#keyOf(task.options.path);
    if (!this.#holderOf(key)) this.#wanted.set(key, task);
  }

  expect(task: Task, path: string): void {
    this.#running.get(task)!.expected = this.#keyOf(path);
  }

  /** So that the order of the list, and no race, decides who gets a name. */
  turn(task: Task): Promise<unknown> {
    const { expected } = this.#running.get(task)!;
    return Promise.all(
      [...this.#running]
        .filter(([{ index }, it]) =>
          index < task.index && it.expected === expected
        )
        .map(([, { ended }]) => ended.promise),
    );
  }

  tryClaim(task: Task, path: string): boolean {
    const key = this.#keyOf(path);
    const isTaken = this.#given.has(key) || this.#saved.has(key) ||
      (this.#holderOf(key) ?? task) !== task;
    if (!isTaken) this.#wanted.set(key, task);
    return !isTaken;
  }

  /**
   * Throws `Busy` while another task may yet save to `path`, and `AlreadyExists`
   * if one has saved other content there.
   */
  claim(task: Task, path: string): void {
    const key = this.#keyOf(path);
    const holder = this.#holderOf(key);
    if (!holder) this.#wanted.set(key, task);
    const refusal = (why: string) => printable(`Cannot write ${path}: ${why}`);
    if (holder && holder !== task) {
      throw systemError(
        "Busy",
        refusal(`another download is writing to it, that of ${nameOf(holder)}`),
      );
    }
    const owner = this.#saved.get(key);
    if (!owner || haveSameChecksum(owner, task)) return;
    throw systemError(
      "AlreadyExists",
      refusal(
        `${nameOf(owner)} has that name too; give each a path of its own`,
      ),
    );
  }

  /** `path` is where the task has saved or found its file, if it has. */
  end(task: Task, path: string | undefined): void {
    this.#running.get(task)!.ended.resolve();
    this.#running.delete(task);
    if (path !== undefined) this.#saved.set(this.#keyOf(path), task);
  }

  /** The same for all spellings of a path. Only those of one name need resolving. */
  #keyOf(path: string): string {
    const first = this.#spellings.get(basename(path)) ?? path;
    this.#spellings.set(basename(path), first);
    if (path === first) return first;
    return resolve(path) === resolve(first) ? first : resolve(path);
  }

  #holderOf(key: string): Task | undefined {
    const task = this.#wanted.get(key);
    return task && this.#running.has(task) ? task : undefined;
  }
}
