/** What can be awaited once, or given two callbacks that must not throw. */
export interface Thenable<T> {
  then(accept: (value: T) => void, reject: (reason: unknown) => void): unknown;
}

/**
 * Stands in for a promise between two readers of a chain. It calls back at the
 * moment when it is settled, though never from inside `then`. A promise for each
 * link would cost a small chunk as much as its search.
 */
export class Handoff<T> implements Thenable<T> {
  #accept: ((value: T) => void) | undefined;
  #reject: ((reason: unknown) => void) | undefined;
  /** The outcome, if it came before the callbacks. */
  #early: Promise<T> | undefined;

  then(accept: (value: T) => void, reject: (reason: unknown) => void): void {
    if (this.#early) return void this.#early.then(accept, reject);
    this.#accept = accept;
    this.#reject = reject;
  }

  /** This or `reject` is called once. */
  resolve(value: T): void {
    if (this.#accept) this.#accept(value);
    else this.#early = Promise.resolve(value);
  }

  reject(reason: unknown): void {
    if (this.#reject) this.#reject(reason);
    else this.#early = Promise.reject(reason);
  }
}
