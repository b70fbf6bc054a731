import { describe } from "../../io/checks/check.ts";
import { checkSeed, seeded } from "../random.ts";
import type { RequestRecord } from "../records.ts";
import type { FaultScript, FaultServerOptions } from "../types.ts";
import { checkEntry } from "./check_fault.ts";
import type { Fault, FaultEntry } from "./fault.ts";
import { isPortEffect, type Mode, momentOf, type PortEffect } from "./kinds.ts";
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
  readonly #check: (entry: FaultEntry) => Fault[];
  /** The entries that were given in order. They go first. */
  readonly #queue: Fault[][] = [];
  readonly #draw: (() => Fault[]) | undefined;
  readonly #ask: ((request: RequestRecord) => Fault[]) | undefined;
  #drawn: Fault[] | undefined;

  constructor(
    options: FaultScript & Pick<FaultServerOptions, "body" | "cert">,
    mode: Mode,
  ) {
    const { faults, seed, body, cert } = options;
    this.#check = (entry) => checkEntry(entry, mode, cert !== undefined);
    if (seed !== undefined) checkSeed(seed);
    let index = 0;
    if (typeof faults === "function") {
      if (mode === "target" || seed !== undefined) {
        const other = mode === "target" ? "target" : "seed";
        throw new TypeError(`With a ${other}, faults must be an array`);
      }
      this.#ask = (request) => this.#check(faults(request, request.index));
    } else if (faults !== undefined && !Array.isArray(faults)) {
      throw new TypeError(
        `faults must be an array or a function, not ${describe(faults)}`,
      );
    } else if (seed === undefined) {
      this.enqueue(faults ?? []);
    } else if (faults) {
      const entries = Array.from(faults, this.#check);
      this.#draw = () => entries[seeded(seed, index++)(entries.length)] ?? [];
    } else {
      const size = body?.length ?? GUESSED_SIZE;
      this.#draw = () => randomFaults(seeded(seed, index++), mode, size);
    }
  }

  /** Whether it has nothing more to give. */
  get usedUp(): boolean {
    return this.#queue.length === 0 && !this.#draw && !this.#ask;
  }

  /** Adds all of `entries`, or throws and adds none. */
  enqueue(entries: readonly FaultEntry[]): void {
    if (!Array.isArray(entries)) {
      throw new TypeError(`faults must be an array, not ${describe(entries)}`);
    }
    for (const each of Array.from(entries, this.#check)) this.#queue.push(each);
  }

  /** Takes from the next entry what must hold before a client connects. */
  forPort(): PortEffect | undefined {
    const effect = this.#peek().filter(atAccept).find(isPortEffect);
    if (!effect) return undefined;
    const rest = this.take().filter((fault) => fault !== effect);
    if (rest.length > 0) this.#queue.unshift(rest);
    return effect;
  }

  /** Takes the next entry if it has something for a new connection. */
  forConnection(): Fault[] | undefined {
    return this.#peek().some(atAccept) ? this.take() : undefined;
  }

  /** Takes the entry for a request. It throws what the user's function does. */
  forRequest(request: RequestRecord): Fault[] {
    return this.#queue.shift() ?? this.#ask?.(request) ?? this.take();
  }

  /** Takes the next entry. */
  take(): Fault[] {
    const entry = this.#peek();
    if (!this.#queue.shift()) this.#drawn = undefined;
    return entry;
  }

  #peek(): Fault[] {
    return this.#queue[0] ?? (this.#drawn ??= this.#draw?.()) ?? [];
  }
}
