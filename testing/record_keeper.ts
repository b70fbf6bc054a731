import { checkFunction } from "../io/checks/check.ts";
import { Watchdog } from "../io/time/watchdog.ts";
import type { ConnectionRecord, RequestRecord } from "./records.ts";
import type { FaultServerOptions, UntilOptions } from "./types.ts";

/** A record as the server sees it. */
export type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Keeps the latest records, and tells those who wait when any has changed. */
export class RecordKeeper {
  readonly requests: RequestRecord[] = [];
  readonly connections: ConnectionRecord[] = [];
  readonly #max: number;
  readonly #onEnd: FaultServerOptions["onEnd"];
  readonly #waiters = new Map<Watchdog, () => void>();
  #requestCount = 0;
  #connectionCount = 0;
  #scheduled = false;
  #closed = false;

  constructor(max: number, onEnd: FaultServerOptions["onEnd"]) {
    this.#max = max;
    this.#onEnd = onEnd;
  }

  addConnection(): Mutable<ConnectionRecord> {
    return this.#add(this.connections, {
      id: this.#connectionCount++,
      protocol: undefined,
      requests: 0,
      ended: undefined,
    });
  }

  addRequest(
    request: Pick<RequestRecord, "method" | "url" | "headers">,
    connection: Mutable<ConnectionRecord>,
  ): Mutable<RequestRecord> {
    connection.requests++;
    return this.#add(this.requests, {
      index: this.#requestCount++,
      ...request,
      connection,
      faults: [],
      status: undefined,
      bytesReceived: 0,
      bytesSent: 0,
      ended: undefined,
      error: undefined,
    });
  }

  /** Says that a record has changed. User code runs later, never in here. */
  changed(): void {
    if (this.#scheduled || this.#waiters.size === 0) return;
    this.#scheduled = true;
    queueMicrotask(() => {
      this.#scheduled = false;
      for (const check of this.#waiters.values()) check();
    });
  }

  /** Says that a record has got its `ended`. */
  ended(record: RequestRecord | ConnectionRecord): void {
    const onEnd = this.#onEnd;
    if (onEnd) queueMicrotask(() => onEnd(record));
    this.changed();
  }

  async until<T>(
    predicate: () => T,
    { signal, timeout = 30_000 }: UntilOptions = {},
  ): Promise<NonNullable<T>> {
    checkFunction("predicate", predicate);
    const watchdog = new Watchdog({ signal, timeout });
    try {
      watchdog.throwIfFailed();
      return await watchdog.wait(
        new Promise((resolve, reject) => {
          const check = () => {
            try {
              const value = predicate();
              if (value) resolve(value);
              else if (this.#closed) {
                throw new TypeError("Cannot wait: the server is closed");
              }
            } catch (error) {
              reject(error);
            }
          };
          this.#waiters.set(watchdog, check);
          check();
        }),
      );
    } finally {
      this.#waiters.delete(watchdog);
      watchdog.dispose();
    }
  }

  /** Ends every wait, after a last look at its predicate. */
  close(): void {
    this.#closed = true;
    this.changed();
  }

  #add<T>(records: T[], record: T): T {
    if (records.push(record) > this.#max) records.shift();
    this.changed();
    return record;
  }
}
