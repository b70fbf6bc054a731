import type {
  Progress,
  ProgressMeter,
} from "../../../copy/transfer/progress.ts";

/** Adds up the progress of the files of a batch, on one meter. */
export class TotalProgress {
  readonly #meter: ProgressMeter;
  readonly #files: Pick<Progress, "written" | "total">[];
  #unsized: number;
  #size = 0;

  constructor(meter: ProgressMeter, count: number) {
    this.#meter = meter;
    this.#files = Array(count).fill({ written: 0, total: undefined });
    this.#unsized = count;
  }

  /** Takes the latest report on the file at `index`. */
  update(index: number, now: Pick<Progress, "written" | "total">): void {
    const before = this.#files[index]!;
    this.#files[index] = now;
    this.#unsized += +(now.total === undefined) - +(before.total === undefined);
    this.#size += (now.total ?? 0) - (before.total ?? 0);
    this.#meter.total = this.#unsized === 0 ? this.#size : undefined;
    this.#meter.written += now.written - before.written;
  }

  /** A file that has ended, however, will bring no more than it has. */
  end(index: number): void {
    const { written } = this.#files[index]!;
    this.update(index, { written, total: written });
  }
}
