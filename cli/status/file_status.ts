import type { Progress } from "../../copy/transfer/progress.ts";
import type {
  DownloadOptions,
  DownloadStatus,
} from "../../http/download/types.ts";
import type { ClientEvent } from "../../http/options/types.ts";
import { printable } from "../../io/checks/printable.ts";
import { formatDuration } from "../units.ts";
import { eventLine, type Row } from "./layout.ts";

/** Whom a file tells that there is something new to show. */
export interface FileListener {
  /** The time between two reports of progress, in milliseconds. */
  interval: number;
  started(file: FileStatus): void;
  progressed(): void;
  recovered(file: FileStatus, line: string): void;
}

export const NO_PROGRESS: Progress = {
  written: 0,
  total: undefined,
  percent: undefined,
  speed: 0,
  timeLeft: undefined,
};

/** What one download has told of itself. */
export class FileStatus {
  latest: DownloadStatus = { path: "", kept: 0 };
  /** The options of `download` that feed it. */
  readonly options: Pick<
    DownloadOptions,
    "progressInterval" | "onProgress" | "onEvent" | "onStatus"
  >;
  readonly #listener: FileListener;
  #progress = NO_PROGRESS;
  #startedAt: number | undefined;
  /** Until its first request, a download reads what is on the disk. */
  #phase: "checking" | "connecting" | "receiving" = "checking";
  /** The retries since the last progress. */
  #retries = 0;
  #retryAt = 0;
  #offset = 0;

  constructor(listener: FileListener) {
    this.#listener = listener;
    this.options = {
      progressInterval: listener.interval,
      onProgress: (progress) => this.#onProgress(progress),
      onEvent: (event) => this.#onEvent(event),
      onStatus: (status) => {
        this.latest = status;
        if (this.#startedAt !== undefined) return;
        this.#startedAt = performance.now();
        listener.started(this);
      },
    };
  }

  get elapsed(): number {
    return performance.now() - (this.#startedAt ?? performance.now());
  }

  get name(): string {
    return printable(this.latest.path.split(/[/\\]/).at(-1)!) || "(output)";
  }

  /** Whether it has some of its bytes, and is not known to have all. */
  get isUnfinished(): boolean {
    return this.#progress.written > 0 && this.#progress.percent !== 100;
  }

  get row(): Row {
    return {
      name: this.name,
      progress: this.#progress,
      activity: this.#activity,
    };
  }

  get #activity(): string | undefined {
    const { speed, percent } = this.#progress;
    if (this.#phase === "receiving") {
      return speed > 0 ? undefined : percent === 100 ? "saving" : "stalled";
    }
    if (this.#retries === 0) return this.#phase;
    const wait = this.#retryAt - performance.now();
    const retry = `retry ${this.#retries}`;
    return wait > 0
      ? `${retry} in ${
        formatDuration(Math.ceil(wait / 1000) * 1000).replace(".0", "")
      }`
      : `connecting (${retry})`;
  }

  #onProgress(progress: Progress): void {
    const { written, speed } = progress;
    // The bytes before a break may be reported only after it.
    const hasMoved = written > this.#progress.written && speed > 0 &&
      written !== this.#offset && performance.now() >= this.#retryAt;
    if (hasMoved) {
      this.#phase = "receiving";
      this.#retries = 0;
    }
    this.#progress = progress;
    this.#listener.progressed();
  }

  #onEvent(event: ClientEvent): void {
    if (event.type === "attempt" && this.#phase === "checking") {
      this.#phase = "connecting";
    }
    if (event.type === "resume" && event.offset > this.#offset) {
      this.#offset = event.offset;
      this.#retries = 0;
    }
    if (event.type === "retry" || event.type === "resume") {
      this.#phase = "connecting";
      this.#retries++;
      this.#retryAt = performance.now() + event.delay;
    }
    const line = eventLine(event, this.#retries);
    if (line) this.#listener.recovered(this, line);
  }
}
