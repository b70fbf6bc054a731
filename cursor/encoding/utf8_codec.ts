import type { Codec, Flaw } from "./codec.ts";
import { StrictCodec } from "./strict_codec.ts";

/**
 * UTF-8. Deno decodes several times faster without `stream` and `fatal`, so this
 * cuts at whole characters itself and validates only text that holds a U+FFFD.
 */
export class Utf8Codec implements Codec {
  flaw: Flaw | undefined;
  readonly #fatal: boolean;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  /** Starts with the `#held` bytes of a character that is not whole yet. */
  #buffer = new Uint8Array(4);
  #held = 0;
  #offset = 0;

  constructor(fatal: boolean) {
    this.#fatal = fatal;
  }

  decode(chunk: Uint8Array): string {
    const bytes = this.#held > 0 ? this.#afterHeld(chunk) : chunk;
    const held = this.#held = unfinished(bytes);
    if (held === 0) return this.#decodeWhole(bytes);
    const text = this.#decodeWhole(bytes.subarray(0, -held));
    this.#buffer.set(bytes.subarray(-held));
    return text;
  }

  end(): string {
    if (this.#held === 0) return "";
    if (!this.#fatal) return "\ufffd";
    const byte = this.#buffer[0]!;
    this.flaw = { offset: this.#offset, byte, truncated: true };
    return "";
  }

  #afterHeld(chunk: Uint8Array): Uint8Array {
    const length = this.#held + chunk.length;
    if (length > this.#buffer.length) {
      const larger = new Uint8Array(chunk.length + 3);
      larger.set(this.#buffer.subarray(0, this.#held));
      this.#buffer = larger;
    }
    this.#buffer.set(chunk, this.#held);
    return this.#buffer.subarray(0, length);
  }

  #decodeWhole(bytes: Uint8Array): string {
    let text = this.#decoder.decode(bytes);
    if (this.#fatal && text.includes("\ufffd")) {
      const strict = new StrictCodec("utf-8");
      text = strict.decode(bytes);
      if (!strict.flaw) strict.end();
      if (strict.flaw) {
        const { offset, byte } = strict.flaw;
        this.flaw = { offset: this.#offset + offset, byte, truncated: false };
      }
    }
    this.#offset += bytes.length;
    return text;
  }
}

/** How many bytes at the end could still become a valid character. */
function unfinished(bytes: Uint8Array): number {
  for (let count = 1; count <= 3 && count <= bytes.length; count++) {
    const lead = bytes[bytes.length - count]!;
    if ((lead & 0xc0) === 0x80) continue;
    if (lead < 0xc2 || lead > 0xf4) return 0;
    if (count >= (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4)) return 0;
    if (count === 1) return 1;
    // The second byte rules out overlong forms, surrogates and too high values.
    const second = bytes[bytes.length - count + 1]!;
    const min = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const max = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    return second >= min && second <= max ? count : 0;
  }
  return 0;
}
