function ignore(): void {}

/** The header, the shortest deflate stream and the trailer. */
const SHORTEST_MEMBER = 20;

/** One gzip member on its way through a `DecompressionStream`. */
export class MemberDecoder {
  /** How many bytes have come out. */
  size = 0;
  readonly #writer: WritableStreamDefaultWriter<BufferSource>;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #reading: Promise<void>;
  #written = 0;
  /** The last four bytes that went in, as a little-endian number. */
  #tail = 0;
  /** Whether output has been seen to come before its write resolves. */
  #isPrompt = false;

  constructor(emit: (chunk: Uint8Array) => void) {
    const { readable, writable } = new DecompressionStream("gzip");
    this.#writer = writable.getWriter();
    this.#reader = readable.getReader();
    this.#reading = this.#read(emit);
    this.#reading.catch(ignore);
  }

  /** Whether the input ends as a member does: with the size of the output. */
  get mayBeWhole(): boolean {
    return this.#written >= SHORTEST_MEMBER && this.#tail === this.size >>> 0;
  }

  /** Resolves when the output of `input` has been emitted. */
  async write(input: Uint8Array): Promise<void> {
    let { size } = this;
    await this.#writer.write(input as BufferSource);
    // A transform stream takes the next chunk only when it has been read empty.
    await this.#writer.write(new Uint8Array());
    this.#isPrompt ||= this.size > size;
    // That of workerd is none, and its output comes in later turns.
    while (!this.#isPrompt) {
      await new Promise((resolve) => setTimeout(resolve));
      if (this.size === size) break;
      size = this.size;
    }
    this.#written += input.length;
    for (const byte of input.subarray(-4)) {
      this.#tail = (this.#tail >>> 8 | byte << 24) >>> 0;
    }
  }

  /** Fails unless the member is whole and has the right checksum. */
  async end(): Promise<void> {
    await this.#writer.close();
    await this.#reading;
  }

  close(): void {
    this.#reader.cancel().catch(ignore);
  }

  async #read(emit: (chunk: Uint8Array) => void): Promise<void> {
    while (true) {
      const { done, value } = await this.#reader.read();
      if (done) return;
      this.size += value.length;
      emit(value);
    }
  }
}
