/** The cyclic redundancy checks that object stores use, and platforms lack. */

/** Reflected polynomials. All three start from ones and end inverted. */
const POLYNOMIALS = {
  crc32: 0xedb88320n,
  crc32c: 0x82f63b78n,
  crc64nvme: 0x9a6c9329ac4bc9b5n,
};

export type CrcName = keyof typeof POLYNOMIALS;

export function isCrc(algorithm: string): algorithm is CrcName {
  return Object.hasOwn(POLYNOMIALS, algorithm);
}

const tables = new Map<CrcName, Int32Array>();

/** At `512 * n + 2 * byte`: the CRC of that byte and `n` zeros, low half first. */
function tableOf(name: CrcName): Int32Array {
  const known = tables.get(name);
  if (known) return known;
  const table = new Int32Array(8 * 512);
  for (let byte = 0; byte < 256; byte++) {
    let crc = BigInt(byte);
    for (let at = 2 * byte; at < table.length; at += 512) {
      for (let bit = 0; bit < 8; bit++) {
        crc = crc & 1n ? crc >> 1n ^ POLYNOMIALS[name] : crc >> 1n;
      }
      table[at] = Number(crc & 0xffffffffn);
      table[at + 1] = Number(crc >> 32n);
    }
  }
  tables.set(name, table);
  return table;
}

/** A running CRC, by slicing-by-8. The high half of a 32-bit one stays zero. */
export class Crc {
  readonly #table: Int32Array;
  readonly #isWide: boolean;
  #low = -1;
  #high: number;

  constructor(name: CrcName) {
    this.#table = tableOf(name);
    this.#isWide = name === "crc64nvme";
    this.#high = this.#isWide ? -1 : 0;
  }

  update(bytes: Uint8Array): void {
    const table = this.#table;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let low = this.#low;
    let high = this.#high;
    let at = 0;
    for (; at + 8 <= bytes.length; at += 8) {
      const first = low ^ view.getInt32(at, true);
      const second = high ^ view.getInt32(at + 4, true);
      low = high = 0;
      for (let n = 0; n < 4; n++) {
        const a = 512 * (7 - n) + 2 * (first >>> 8 * n & 0xff);
        const b = 512 * (3 - n) + 2 * (second >>> 8 * n & 0xff);
        low ^= table[a]! ^ table[b]!;
        high ^= table[a + 1]! ^ table[b + 1]!;
      }
    }
    for (; at < bytes.length; at++) {
      const entry = 2 * ((low ^ bytes[at]!) & 0xff);
      low = (low >>> 8 | high << 24) ^ table[entry]!;
      high = high >>> 8 ^ table[entry + 1]!;
    }
    this.#low = low;
    this.#high = high;
  }

  digest(_encoding: "hex"): string {
    const halves = this.#isWide ? [this.#high, this.#low] : [this.#low];
    return halves.map((half) => (~half >>> 0).toString(16).padStart(8, "0"))
      .join("");
  }
}
