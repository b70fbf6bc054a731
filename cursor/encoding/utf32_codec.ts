import { concat, copyOf } from "../../io/chunks/bytes.ts";
import { type Codec, type Flaw, REPLACEMENT, stringOf } from "./codec.ts";

/** UTF-32, which `TextDecoder` lacks. */
export class Utf32Codec implements Codec {
  flaw: Flaw | undefined;
  readonly #littleEndian: boolean;
  readonly #fatal: boolean;
  #held = new Uint8Array();
  #offset = 0;

  constructor(littleEndian: boolean, fatal: boolean) {
    this.#littleEndian = littleEndian;
    this.#fatal = fatal;
  }

  decode(chunk: Uint8Array): string {
    const bytes = this.#held.length > 0 ? concat([this.#held, chunk]) : chunk;
    const end = bytes.length - bytes.length % 4;
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    const units = new Uint16Array(end / 2);
    let length = 0;
    for (let i = 0; i < end; i += 4) {
      const point = view.getUint32(i, this.#littleEndian);
      if (point < 0xd800 || (point > 0xdfff && point <= 0xffff)) {
        units[length++] = point;
      } else if (point > 0xffff && point <= 0x10ffff) {
        units[length++] = 0xd800 + ((point - 0x10000) >> 10);
        units[length++] = 0xdc00 + (point & 0x3ff);
      } else if (this.#fatal) {
        const offset = this.#offset + i;
        this.flaw = { offset, byte: bytes[i]!, truncated: false };
        break;
      } else units[length++] = REPLACEMENT;
    }
    this.#held = copyOf(bytes.subarray(end));
    this.#offset += end;
    return stringOf(units.subarray(0, length));
  }

  end(): string {
    const byte = this.#held[0];
    if (byte === undefined) return "";
    if (!this.#fatal) return "\ufffd";
    this.flaw = { offset: this.#offset, byte, truncated: true };
    return "";
  }
}
