import { codeOf } from "../system_errors.ts";
import { builtin } from "../runtime.ts";
import type { Gunzip } from "./types.ts";

type Stream = import("node:zlib").Gunzip;

/** With smaller buffers, Deno measured slower and piled up more garbage. */
export const ZLIB_OPTIONS = { chunkSize: 256 * 1024 };

/** `node:zlib` reads members in a row, but stops for good at a zero after one. */
export class ZlibGunzip implements Gunzip {
  readonly #emit: (chunk: Uint8Array) => void;
  #stream: Stream | undefined;
  #reject: ((error: unknown) => void) | undefined;

  constructor(stream: Stream, emit: (chunk: Uint8Array) => void) {
    this.#emit = emit;
    this.#listen(stream);
  }

  async write(input: Uint8Array): Promise<void> {
    while (input.length > 0) {
      if (!this.#stream) {
        const start = input.findIndex((byte) => byte !== 0);
        if (start < 0) return;
        input = input.subarray(start);
        this.#listen(builtin("zlib").createGunzip(ZLIB_OPTIONS));
      }
      const stream = this.#stream!;
      const before = stream.bytesWritten;
      await new Promise<void>((resolve, reject) => {
        this.#reject = reject;
        // Deno calls back as if all were well, and emits the error afterwards.
        stream.write(input, (error) => {
          if (error ?? stream.errored) reject(error ?? stream.errored);
          else resolve();
        });
      });
      // Output is left in the stream until it has begun to flow.
      while (stream.read() !== null);
      input = input.subarray(stream.bytesWritten - before);
      if (input.length > 0) this.close();
    }
  }

  end(): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (!this.#stream) return resolve(true);
      this.#reject = (error) =>
        codeOf(error) === "Z_BUF_ERROR" ? resolve(false) : reject(error);
      this.#stream.on("end", () => resolve(true)).end();
    });
  }

  close(): void {
    this.#stream?.destroy();
    this.#stream = undefined;
  }

  #listen(stream: Stream): void {
    this.#stream = stream
      .on(
        "data",
        ({ buffer, byteOffset, length }: Uint8Array) =>
          this.#emit(new Uint8Array(buffer, byteOffset, length)),
      )
      .on("error", (error) => this.#reject?.(error));
  }
}
