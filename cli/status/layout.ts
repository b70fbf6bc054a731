/** The words and the layout of the status. It does no I/O. */

import type { Progress } from "../../copy/transfer/progress.ts";
import type { ClientEvent } from "../../http/options/types.ts";
import { formatDuration, formatSize } from "../units.ts";
import { fitName, textWidth } from "./text_width.ts";

/** The columns kept for figures. A bar that followed them would jitter. */
const FIGURES = 56;
const FIGURES_WITHOUT_SIZES = 34;
const MIN_BAR = 10;
const MAX_BAR = 40;
const MIN_NAME = 16;

/** What there is to show of one file, or of all together. */
export interface Row {
  name: string;
  progress: Progress;
  /** What is happening while no bytes arrive. It takes the place of the speed. */
  activity?: string | undefined;
}

/** Size, speed and time left. */
export function figures({ progress, activity }: Row): string {
  const { written, total, percent, speed, timeLeft } = progress;
  if (activity && written === 0 && total === undefined) return activity;
  return [
    percent !== undefined && `${Math.floor(percent)}%`,
    formatSize(written) +
    (total === undefined ? "" : ` of ${formatSize(total)}`),
    activity ?? `${formatSize(speed)}/s`,
    !activity && timeLeft && `${formatDuration(timeLeft)} left`,
  ].filter(Boolean).join("  ");
}

/** The figures, behind a bar if `columns` leaves room for one. */
function gauge(row: Row, columns: number): string {
  const { percent } = row.progress;
  if (percent === undefined) return figures(row);
  const text = figures(row).replace(/^\d+/, (digits) => digits.padStart(3));
  const hasRoom = columns - FIGURES >= MIN_BAR;
  const shown = hasRoom ? text : text.replace(/(?<=%) {2}.*?(?= {2})/, "");
  const kept = hasRoom ? FIGURES : FIGURES_WITHOUT_SIZES;
  const width = Math.min(columns - kept, MAX_BAR);
  if (width < MIN_BAR) return shown;
  const filled = "#".repeat(Math.floor(width * percent / 100));
  return `[${filled.padEnd(width, "-")}] ${shown}`;
}

/** One file: its name, and its bar below. */
export function layOutOne(row: Row, columns: number): string[] {
  return [fitName(row.name, columns - 1).trimEnd(), gauge(row, columns)];
}

/** A line for each file that there is room for, and one for the total. */
export function layOutSeveral(
  files: Row[],
  total: Row,
  { columns, rows }: { columns: number; rows: number },
): string[] {
  const shown = [...files.slice(0, Math.max(rows - 2, 0)), total];
  const room = Math.floor(columns / 3);
  const longest = Math.max(...shown.map(({ name }) => textWidth(name)));
  const width = Math.min(Math.max(longest, MIN_NAME), room);
  return shown.map((row) =>
    `${fitName(row.name, width)}  ${gauge(row, columns - width - 2)}`
  );
}

/** The line that tells of a recovery, if `event` is one. */
export function eventLine(
  event: ClientEvent,
  retry: number,
): string | undefined {
  if (event.type === "restart") return `Restarting: ${event.reason}`;
  if (event.type !== "retry" && event.type !== "resume") return undefined;
  const what = event.type === "retry"
    ? "Retrying"
    : `Resuming from ${formatSize(event.offset)}`;
  const when = event.delay ? ` in ${formatDuration(event.delay)}` : "";
  return `${what}${when}: ${event.reason} (retry ${retry})`;
}
