import { TimeoutError } from "../../io/errors.ts";
import { deferred } from "../../io/time/scheduling.ts";
import type { Exchange } from "./exchange.ts";

interface Queue {
  running: Set<Exchange>;
  waiting: Map<Exchange, (admitted: true) => void>;
}

/** Lets so many requests to each origin through, in the order they came. */
export class OriginSemaphore {
  readonly #limit: number;
  readonly #queues = new Map<string, Queue>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /**
   * Resolves when it is the turn of `exchange`, which lasts until its end. It
   * rejects once all running ones have gone unread for `timeout`.
   */
  async enter(exchange: Exchange, timeout: number): Promise<void> {
    const { origin } = exchange.url;
    exchange.keepTime();
    const queue: Queue = this.#queues.get(origin) ??
      { running: new Set(), waiting: new Map() };
    this.#queues.set(origin, queue);
    exchange.onEnd(() => this.#leave(origin, queue, exchange));
    if (queue.running.size < this.#limit) {
      return void queue.running.add(exchange);
    }
    const turn = deferred<true>();
    queue.waiting.set(exchange, turn.resolve);
    while (!await exchange.watchdog.waitAtMost(turn.promise, timeout)) {
      const due = performance.now() - timeout;
      const isUnread = ({ isAnswered, phase, since }: Exchange) =>
        isAnswered && !phase && since <= due;
      if (![...queue.running].every(isUnread)) continue;
      throw new TimeoutError(
        "Timed out: every place under maxConcurrent has been held for " +
          `headersTimeout (${timeout} ms) by a body that nobody reads; read or cancel each`,
        { phase: "headers" },
      );
    }
  }

  #leave(origin: string, queue: Queue, exchange: Exchange): void {
    queue.waiting.delete(exchange);
    if (!queue.running.delete(exchange)) return;
    const [next] = queue.waiting;
    if (next) {
      queue.waiting.delete(next[0]);
      queue.running.add(next[0]);
      next[1](true);
    } else if (queue.running.size === 0) this.#queues.delete(origin);
  }
}
