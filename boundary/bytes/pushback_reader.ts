import { hasMethod } from "../../io/checks/check.ts";
import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { toChunkSource } from "../../io/chunks/sources.ts";
import { promiseTry } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Reader, Seeker } from "../../io/types.ts";

const FROM_HERE = 1;

/** A reader in front of a bare one, which holds what that cannot take back. */
export class PushbackReader {
  readonly reader: ChunkReader;
  readonly #bare: Reader;
  #unused = 0;

  constructor(bare: Reader) {
    this.#bare = bare;
    this.reader = new ChunkReader({
      ...toChunkSource(bare),
      unread: (chunk) => void (this.#unused += chunk.length),
    });
  }

  /** Whether `stepBack()` will work: a pipe has a `seek` too, which fails. */
  async canStepBack(signal: AbortSignal | undefined): Promise<boolean> {
    if (!hasMethod(this.#bare, "seek")) return false;
    const trying = promiseTry(() => this.#seek(0)).then(() => true, (error) => {
      if (error?.name === "BadResource") throw error;
      return false;
    });
    return await this.#wait(trying, signal);
  }

  /** Ends this reader, and moves the bare reader back over what it holds. */
  async stepBack(signal: AbortSignal | undefined): Promise<void> {
    this.reader.release();
    if (this.#unused === 0) return;
    try {
      await this.#wait(this.#seekBack(), signal);
    } catch (error) {
      // The reader in front has let go, and its failure would close nothing.
      await openReader(this.#bare).abort(error);
      throw error;
    }
  }

  async #seekBack(): Promise<void> {
    const end = await this.#seek(0);
    if (end - await this.#seek(-this.#unused) === this.#unused) return;
    throw new Error(
      "Cannot give back what was read ahead: seek() did not move the reader; pass `toReader(reader)`",
    );
  }

  #seek(offset: number): ReturnType<Seeker["seek"]> {
    return (this.#bare as Reader & Seeker).seek(offset, FROM_HERE);
  }

  #wait<T>(seeking: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const watchdog = new Watchdog({ signal });
    return watchdog.wait(seeking).finally(() => watchdog.dispose());
  }
}
