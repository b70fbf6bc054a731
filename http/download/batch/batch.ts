import { checkPath } from "../../../copy/fs/primitives/paths.ts";
import {
  type Progress,
  ProgressMeter,
} from "../../../copy/transfer/progress.ts";
import { Throttle } from "../../../copy/transfer/throttle.ts";
import { checkCap, checkFunction } from "../../../io/checks/check.ts";
import { printable } from "../../../io/checks/printable.ts";
import { systemError } from "../../../io/platform/system_errors.ts";
import { fs } from "../../../io/platform/fs.ts";
import { noop } from "../../../io/time/scheduling.ts";
import { Watchdog } from "../../../io/time/watchdog.ts";
import { acquireClient } from "../../client/acquire_client.ts";
import { createClient } from "../../client/create_client.ts";
import type { Client } from "../../options/types.ts";
import { checkDownloadOptions } from "../check_options.ts";
import { runDownload } from "../run_download.ts";
import type { DownloadResult, DownloadUrl } from "../types.ts";
import { type Task, tasksOf } from "./entries.ts";
import { PathClaims } from "./path_claims.ts";
import { TotalProgress } from "./total_progress.ts";
import type { DownloadAllOptions, DownloadEntry } from "./types.ts";

type Outcome = PromiseSettledResult<DownloadResult>;

/** How many failures the message of the `AggregateError` quotes. */
const MAX_QUOTED = 5;

/** Runs the downloads of a list, a few at a time. */
export class Batch {
  readonly #options: DownloadAllOptions;
  readonly #tasks: Task[];
  readonly #concurrency: number;
  readonly #watchdog: Watchdog;
  readonly #meter: ProgressMeter;
  readonly #total: TotalProgress;
  readonly #throttle: Throttle;
  readonly #claims: PathClaims;
  readonly #outcomes: Outcome[] = [];

  /** Throws for a bad argument. Otherwise `run` must follow. */
  constructor(
    downloads: Iterable<DownloadUrl | DownloadEntry>,
    options: DownloadAllOptions,
  ) {
    checkDownloadOptions(options);
    const { concurrency = 4, rate = Infinity, onSettled, signal } = options;
    this.#concurrency = checkCap("concurrency", concurrency, 1);
    if (onSettled !== undefined) checkFunction("onSettled", onSettled);
    acquireClient(options).release();
    this.#options = options;
    this.#tasks = tasksOf(downloads, options);
    this.#claims = new PathClaims(this.#tasks);
    this.#watchdog = new Watchdog({ signal });
    this.#meter = new ProgressMeter(options, this.#watchdog);
    this.#total = new TotalProgress(this.#meter, this.#tasks.length);
    this.#throttle = new Throttle(rate, this.#watchdog);
  }

  run(): Promise<DownloadResult[]> {
    return this.#meter.during(async () => {
      const given = this.#options.client;
      const client = given ?? createClient();
      try {
        this.#watchdog.throwIfFailed();
        await this.#checkFolder();
        const originals = this.#tasks.filter((task) => !task.original);
        const queue = originals.values();
        const length = Math.min(this.#concurrency, originals.length);
        await Promise.all(
          Array.from({ length }, () => this.#work(queue, client)),
        );
        this.#watchdog.throwIfFailed();
        return this.#results();
      } finally {
        this.#watchdog.dispose();
        if (!given) client.close();
      }
    });
  }

  /** A folder that is missing is one failure, not one for each file. */
  async #checkFolder(): Promise<void> {
    const { path, createFolders } = this.#options;
    if (path === undefined) return;
    const folder = checkPath("path", path);
    const info = await fs().stat(folder).catch(noop);
    if (info ? info.isDirectory : createFolders) return;
    const why = info ? "it is not a folder" : "the folder does not exist";
    throw systemError(
      info ? "NotADirectory" : "NotFound",
      printable(`Cannot save several files in ${folder}: ${why}`),
    );
  }

  async #work(queue: Iterable<Task>, client: Client): Promise<void> {
    for (const task of queue) {
      if (this.#watchdog.failure) return;
      const [outcome] = await Promise.allSettled([
        this.#download(task, client),
      ]);
      if (outcome.status === "rejected" && this.#watchdog.failure) return;
      for (const { index } of [task, ...task.copies]) {
        this.#outcomes[index] = outcome;
        this.#total.end(index);
        try {
          this.#options.onSettled?.(outcome, index);
        } catch (error) {
          return this.#watchdog.fail(error);
        }
      }
    }
  }

  async #download(task: Task, client: Client): Promise<DownloadResult> {
    const { url, options, index } = task;
    const { signal } = this.#watchdog;
    const onProgress = this.#options.onProgress
      ? (progress: Progress) => {
        this.#total.update(index, progress);
        options.onProgress?.(progress);
      }
      : options.onProgress;
    let result;
    this.#claims.start(task);
    try {
      return result = await runDownload(
        url,
        { ...options, client, signal, onProgress },
        {
          throttle: options.rate === undefined ? this.#throttle : undefined,
          claim: (path) => this.#claims.claim(task, path),
          tryClaim: (path) => this.#claims.tryClaim(task, path),
          expect: (path) => this.#claims.expect(task, path),
          turn: () => this.#claims.turn(task),
        },
      );
    } finally {
      this.#claims.end(task, result?.path);
    }
  }

  #results(): DownloadResult[] {
    const errors = this.#outcomes.flatMap((outcome) =>
      outcome.status === "rejected" ? [outcome.reason] : []
    );
    if (errors.length === 0) {
      return this.#outcomes.map((outcome) =>
        (outcome as PromiseFulfilledResult<DownloadResult>).value
      );
    }
    const lines = errors.slice(0, MAX_QUOTED)
      .map((error) => printable(`${error?.message ?? error}`));
    const more = errors.length - lines.length;
    const title = `${errors.length} of ${this.#tasks.length} downloads failed:`;
    throw new AggregateError(
      errors,
      [title, ...lines, ...more ? [`and ${more} more`] : []].join("\n  "),
    );
  }
}
