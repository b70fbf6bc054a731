/** Shows how downloads are going, on standard error. */

import type { ProgressOptions } from "../../copy/transfer/progress.ts";
import { printable } from "../../io/checks/printable.ts";
import { consoleSize, stderr } from "../../io/platform/stdio.ts";
import { writeStderr } from "../terminal.ts";
import { type FileListener, FileStatus, NO_PROGRESS } from "./file_status.ts";
import { figures, layOutOne, layOutSeveral, type Row } from "./layout.ts";
import { truncate } from "./text_width.ts";

/** The time between two lines of progress in a log, in milliseconds. */
const LOG_INTERVAL = 5000;

/**
 * Erases this line and all below. The latter is done from the second column: from
 * the screen's corner, tmux would save each frame in its history.
 */
const ERASE_BELOW = "\r\x1b[K \x1b[J\r";

/** Bars on a terminal, and a plain line now and then anywhere else. */
export class Status {
  readonly #isQuiet: boolean;
  readonly #isTerminal = stderr.isTerminal();
  readonly #running = new Set<FileStatus>();
  readonly #listener: FileListener;
  /** Set if there are several files. */
  #total:
    | { count: number; ended: number; progress: Row["progress"] }
    | undefined;
  #hasBars = false;
  #loggedAt = performance.now();

  constructor({ quiet = false }: { quiet?: boolean } = {}) {
    this.#isQuiet = quiet;
    this.#listener = {
      interval: this.#isTerminal ? 100 : 500,
      started: (file) => void this.#running.add(file),
      progressed: () => this.#total ?? this.#show(),
      recovered: (file, line) =>
        this.say(this.#total ? `${file.name}: ${line}` : line),
    };
  }

  /** One more file, which shows once its download has begun. */
  track(): FileStatus {
    return new FileStatus(this.#listener);
  }

  /** Adds a total for `count` files. Gives the options of `downloadAll` for it. */
  trackSeveral(count: number): ProgressOptions {
    const total = this.#total = { count, ended: 0, progress: NO_PROGRESS };
    return {
      progressInterval: this.#listener.interval,
      onProgress: (progress) => {
        total.progress = progress;
        this.#show();
      },
    };
  }

  /** Takes the bar of one of several files away. */
  end(file: FileStatus): void {
    this.#running.delete(file);
    this.#total!.ended++;
  }

  /** Writes a line that stays, in place of the bars. */
  say(line: string): void {
    if (!this.#isQuiet) this.warn(line);
  }

  /** The same, even if all else is to be quiet. */
  warn(...lines: string[]): void {
    this.clear();
    writeStderr(lines.map((line) => `${printable(line)}\n`).join(""));
  }

  clear(): void {
    if (this.#hasBars) writeStderr(ERASE_BELOW);
    this.#hasBars = false;
  }

  #show(): void {
    if (this.#isQuiet) return;
    const rows = Array.from(this.#running, ({ row }) => row);
    const { count, ended, progress } = this.#total ?? {};
    const total = progress && {
      name: `${ended} of ${count} files`,
      // Until every size is known, each file counts the same.
      progress: {
        ...progress,
        percent: progress.percent ?? rows.reduce(
              (sum, row) => sum + (row.progress.percent ?? 0),
              100 * ended!,
            ) / count!,
      },
      activity: progress.speed > 0 ? undefined : "waiting",
    };
    if (!total && !rows[0]) return;
    if (this.#isTerminal) {
      const size = consoleSize() ?? { columns: 80, rows: 24 };
      const lines = total
        ? layOutSeveral(rows, total, size)
        : layOutOne(rows[0]!, size.columns);
      this.#draw(lines.map((line) => truncate(line, size.columns - 1)));
    } else if (performance.now() - this.#loggedAt >= LOG_INTERVAL) {
      this.#loggedAt = performance.now();
      const row = total ?? rows[0]!;
      this.say(`${figures(row)}  ${row.name}`);
    }
  }

  /**
   * Leaves the cursor at the start of the first line. A terminal that is made
   * narrower wraps the lines anew, so their number cannot be known afterwards.
   */
  #draw(lines: string[]): void {
    const up = lines.length > 1 ? `\x1b[${lines.length - 1}A` : "";
    writeStderr(`${ERASE_BELOW}${lines.join("\n")}\r${up}`);
    this.#hasBars = true;
  }
}
