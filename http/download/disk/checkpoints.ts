import { Alarm } from "../../../io/time/alarm.ts";

/** A kill costs the save under way and what came since: twice this at most. */
const INTERVAL = 250;

/**
 * Calls `save` regularly while there are changes. When the disk is so slow that
 * one save runs into the next, writers are held back until it has caught up.
 */
export class Checkpoints {
  /** What a writer must wait for first, if anything. */
  overdue: Promise<void> | undefined;
  readonly #save: () => Promise<void>;
  readonly #alarm = new Alarm(() => this.#ring());
  #saving: Promise<void> | undefined;
  #startedAt: number | undefined;

  /** `save` must not reject. */
  constructor(save: () => Promise<void>) {
    this.#save = save;
  }

  /** Tells that there is something new to save. */
  changed(): void {
    this.#startedAt ??= performance.now();
    this.#alarm.ringBy(this.#startedAt + INTERVAL);
  }

  /** Resolves after a save: the one under way, or else a new one. */
  async saveNow(): Promise<void> {
    if (!this.#saving) this.#ring();
    await this.#saving;
  }

  /** Starts no save until the next change, and waits for the one under way. */
  async settle(): Promise<void> {
    this.#alarm.clear();
    this.overdue = undefined;
    await this.#saving;
  }

  #ring(): void {
    this.overdue = this.#saving;
    if (this.#saving) return;
    this.#alarm.clear();
    this.#startedAt = performance.now();
    this.#saving = this.#save().then(() => {
      this.#saving = undefined;
      if (this.overdue) this.#ring();
    });
  }
}
