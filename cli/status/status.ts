/** Shows how a download is going, on standard error. */

import type { Progress } from "../../copy/transfer/progress.ts";
import type { ClientEvent } from "../../http/options/types.ts";
import { consoleSize, stderr } from "../../io/platform/stdio.ts";
import { note, writeStderr } from "../terminal.ts";
import { formatDuration, formatSize } from "../units.ts";

/** The time between two lines of progress in a log, in milliseconds. */
const LOG_INTERVAL = 5000;

const CLEAR_LINE = "\r\x1b[K";

/** Size, speed and time left, behind a bar if `columns` leaves room for one. */
export function progressLine(progress: Progress, columns?: number): string {
  const { written, total, percent, speed, timeLeft } = progress;
  const text = [
    percent !== undefined &&
    `${Math.floor(percent)}%`.padStart(columns ? 4 : 0),
    formatSize(written) +
    (total === undefined ? "" : ` of ${formatSize(total)}`),
    `${formatSize(speed)}/s`,
    timeLeft && `${formatDuration(timeLeft)} left`,
  ].filter(Boolean).join("  ");
  if (columns === undefined) return text;
  // The width must not follow the text, or the bar would jitter.
  const width = Math.min(columns - 58, 40);
  const filled = Math.floor(width * (percent ?? 0) / 100);
  const bar = percent !== undefined && width >= 10
    ? `[${"#".repeat(filled).padEnd(width, "-")}] `
    : "";
  return (bar + text).slice(0, columns - 1);
}

/** The line that tells of a recovery, if `event` is one. */
export function eventLine(event: ClientEvent): string | undefined {
  const after = (delay: number) => delay ? ` in ${formatDuration(delay)}` : "";
  switch (event.type) {
    case "retry":
      return `Retrying${after(event.delay)}: ${event.reason}`;
    case "resume":
      return `Resuming from ${formatSize(event.offset)}${
        after(event.delay)
      }: ${event.reason}`;
    case "restart":
      return `Restarting: ${event.reason}`;
    default:
      return undefined;
  }
}

/** A bar on a terminal, and a plain line now and then anywhere else. */
export class Status {
  readonly #isTerminal = stderr.isTerminal();
  #showsBar = false;
  #loggedAt = performance.now();

  /** The options of `download` that feed it. */
  readonly options = {
    progressInterval: this.#isTerminal ? 100 : 500,
    onProgress: (progress: Progress): void => this.#show(progress),
    onEvent: (event: ClientEvent): void => {
      const line = eventLine(event);
      if (line) this.say(line);
    },
  };

  /** Writes a line that stays, in place of the bar. */
  say(line: string): void {
    this.clear();
    note(line);
  }

  clear(): void {
    if (this.#showsBar) writeStderr(CLEAR_LINE);
    this.#showsBar = false;
  }

  #show(progress: Progress): void {
    if (this.#isTerminal) {
      writeStderr(
        CLEAR_LINE + progressLine(progress, consoleSize()?.columns ?? 80),
      );
      this.#showsBar = true;
    } else if (performance.now() - this.#loggedAt >= LOG_INTERVAL) {
      this.#loggedAt = performance.now();
      note(progressLine(progress));
    }
  }
}
