import type { Watchdog } from "../../io/core/watchdog.ts";

interface Line {
  inside: number;
  waiting: Set<() => void>;
}

/** Lets so many requests to each origin through, in the order they came. */
export class Gate {
  readonly #limit: number;
  readonly #lines = new Map<string, Line>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Resolves when it is this request's turn, unless `watchdog` fails first. */
  enter(origin: string, watchdog: Watchdog): Promise<void> {
    const line = this.#lines.get(origin) ?? { inside: 0, waiting: new Set() };
    this.#lines.set(origin, line);
    if (line.inside < this.#limit) {
      line.inside++;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const admit = () => {
        watchdog.leave(wait);
        resolve();
      };
      line.waiting.add(admit);
      const wait = watchdog.enter(undefined, (reason) => {
        line.waiting.delete(admit);
        reject(reason);
      });
    });
  }

  leave(origin: string): void {
    const line = this.#lines.get(origin)!;
    const [next] = line.waiting;
    if (next) {
      line.waiting.delete(next);
      next();
    } else if (--line.inside === 0) this.#lines.delete(origin);
  }
}
