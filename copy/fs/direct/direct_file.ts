import {
  type FileHandle,
  isRefusal,
  openFlags,
  openHandle,
  openWithFlag,
  syncHandle,
} from "../../../io/platform/handles.ts";
import { noop } from "../../../io/time/scheduling.ts";
import type { Watchdog } from "../../../io/time/watchdog.ts";
import type { SignalOptions } from "../../../io/types.ts";
import { isSameNode } from "../primitives/identity.ts";
import { naming } from "../primitives/open_file.ts";
import { ALIGNMENT } from "./aligned_buffers.ts";

/** The options of {@linkcode openDirectReader} and {@linkcode openDirectWriter}. */
export interface DirectOptions extends SignalOptions {
  /**
   * The size of each of the two buffers, a multiple of 4096 up to 1 GiB. The
   * buffers of a closed file are reused for the next with the same size.
   *
   * @default {1048576}
   */
  bufferSize?: number | undefined;
}

/**
 * A file that is open twice: for direct I/O, and for buffered I/O of
 * what is not aligned or when the system refuses.
 */
export class DirectFile {
  /** Whether direct I/O is in use. It can only turn false. */
  direct: boolean;
  readonly #path: string;
  readonly #buffered: FileHandle;
  readonly #direct: FileHandle | undefined;
  #pending: Promise<unknown> | undefined;
  #closing: Promise<void> | undefined;

  private constructor(
    path: string,
    buffered: FileHandle,
    direct: FileHandle | undefined,
  ) {
    this.#path = path;
    this.#buffered = buffered;
    this.#direct = direct;
    this.direct = direct !== undefined;
  }

  /** Opens with `flags`, and closes again if `watchdog` has failed by then. */
  static async open(
    path: string,
    { flags, mode }: { flags: number; mode?: number | undefined },
    watchdog: Watchdog,
  ): Promise<DirectFile> {
    const { O_CREAT, O_TRUNC, O_DIRECT } = openFlags();
    watchdog.throwIfFailed();
    const buffered = await openHandle(path, flags, mode);
    let direct;
    try {
      direct = await openWithFlag(path, flags & ~(O_CREAT | O_TRUNC), O_DIRECT)
        // A mode may forbid writing to all but the open that created the file.
        .catch(() => undefined);
      // The path may have been given to another file between the two.
      if (direct && !isSameNode(await buffered.stat(), await direct.stat())) {
        await direct.close();
        direct = undefined;
      }
      watchdog.throwIfFailed();
      return new DirectFile(path, buffered, direct);
    } catch (error) {
      await new DirectFile(path, buffered, direct).close().catch(noop);
      throw error;
    }
  }

  /** Reads into an aligned buffer. 0 is the end. */
  read(buffer: Uint8Array, position: number): Promise<number> {
    return this.#call(
      position % ALIGNMENT === 0,
      async (handle) =>
        (await handle.read(buffer, 0, buffer.length, position)).bytesRead,
    ).catch(naming("read", this.#path));
  }

  /** Writes a first part of `bytes`: the aligned part, if there is one. */
  write(bytes: Uint8Array, position: number): Promise<number> {
    const whole = bytes.length - bytes.length % ALIGNMENT;
    const aligned = whole > 0 && position % ALIGNMENT === 0;
    const length = aligned ? whole : bytes.length;
    return this.#call(
      aligned,
      async (handle) =>
        (await handle.write(bytes, 0, length, position)).bytesWritten,
    ).catch(naming("write", this.#path));
  }

  sync(): Promise<void> {
    return this.#call(false, syncHandle).catch(naming("write", this.#path));
  }

  /** Waits for a pending call, which could otherwise meet a reused descriptor. */
  close(): Promise<void> {
    return this.#closing ??= Promise.resolve(this.#pending).catch(noop)
      .then(() => Promise.all([this.#buffered.close(), this.#direct?.close()]))
      .then(noop);
  }

  /** One call at a time. */
  #call<T>(
    aligned: boolean,
    call: (handle: FileHandle) => Promise<T>,
  ): Promise<T> {
    if (this.#closing) {
      return Promise.reject(new TypeError("The file is closed"));
    }
    if (!aligned || !this.direct) return this.#pending = call(this.#buffered);
    return this.#pending = call(this.#direct!).catch((error) => {
      if (!isRefusal(error)) throw error;
      this.direct = false;
      return call(this.#buffered);
    });
  }
}
