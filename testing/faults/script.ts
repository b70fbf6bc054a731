import { describe } from "../../io/checks/check.ts";
import { checkSeed, seeded } from "../random.ts";
import type { RequestRecord } from "../records.ts";
import type { FaultServerOptions } from "../types.ts";
import {
  checkEntry,
  isPortEffect,
  type Mode,
  momentOf,
  type PortEffect,
} from "./check_fault.ts";
import type { Fault } from "./fault.ts";
import { randomFaults } from "./random_faults.ts";

/** Where random faults aim when the length of the body is not known. */
const GUESSED_SIZE = 16 * 1024;

const atAccept = (fault: Fault) => momentOf(fault) === "accept";

/**
 * Hands out faults, one entry for each attempt of a client. An attempt is
 * usually a request, but one that fails at the port or on accept never gets
 * that far and still uses up its entry.
 */
export class Script {
  readonly #entryAt: (index: number) => Fault[] = () => [];
  readonly #ask: ((request: RequestRecord) => Fault[]) | undefined;
  #index = 0;
  #next: Fault[];

  constructor({ faults, seed, body }: FaultServerOptions, mode: Mode) {
    if (seed !== undefined) checkSeed(seed);
    if (typeof faults === "function") {
      if (mode === "target" || seed !== undefined) {
        const other = mode === "target" ? "target" : "seed";
        throw new TypeError(`With a ${other}, faults must be an array`);
      }
      this.#ask = (request) => checkEntry(faults(request, request.index), mode);
    } else if (Array.isArray(faults)) {
      const entries = Array.from(faults, (entry) => checkEntry(entry, mode));
      this.#entryAt = (i) =>
        entries[seed === undefined ? i : seeded(seed, i)(entries.length)] ?? [];
    } else if (faults !== undefined) {
      throw new TypeError(
        `faults must be an array or a function, not ${describe(faults)}`,
      );
    } else if (seed !== undefined) {
      const size = body?.length ?? GUESSED_SIZE;
      this.#entryAt = (i) => randomFaults(seeded(seed, i), mode, size);
    }
    this.#next = this.#entryAt(0);
  }

  /** Takes from the next entry what must hold before a client connects. */
  forPort(): PortEffect | undefined {
    const effect = this.#next.filter(atAccept).find(isPortEffect);
    if (!effect) return undefined;
    this.#next = this.#next.filter((fault) => fault !== effect);
    if (this.#next.length === 0) this.take();
    return effect;
  }

  /** Takes the next entry if it has something for a new connection. */
  forConnection(): Fault[] | undefined {
    return this.#next.some(atAccept) ? this.take() : undefined;
  }

  /** Takes the entry for a request. It throws what the user's function does. */
  forRequest(request: RequestRecord): Fault[] {
    return this.#ask?.(request) ?? this.take();
  }

  /** Takes the next entry. */
  take(): Fault[] {
    const entry = this.#next;
    this.#next = this.#entryAt(++this.#index);
    return entry;
  }
}
