import type { Transaction } from "../transaction.ts";
import type { Links, WireCodec } from "./wire_codec.ts";
import { rawCodec } from "./raw.ts";

const CLOSE = 8;

/** Follows a server's frames, which have no mask (RFC 6455, section 5.2). */
class CloseFinder {
  #header: number[] = [];
  #left = 0;
  #closing = false;

  /** Whether a whole Close frame has passed by the end of `chunk`. */
  passes(chunk: Uint8Array): boolean {
    let offset = 0;
    while (offset < chunk.length) {
      const skipped = Math.min(this.#left, chunk.length - offset);
      this.#left -= skipped;
      offset += skipped;
      if (skipped === 0) this.#onHeaderByte(chunk[offset++]!);
    }
    return this.#closing && this.#left === 0;
  }

  #onHeaderByte(byte: number): void {
    this.#header.push(byte);
    const [first = 0, short, ...long] = this.#header;
    if (short === undefined) return;
    if (long.length < (short === 127 ? 8 : short === 126 ? 2 : 0)) return;
    this.#left = short < 126 ? short : long.reduce((n, next) => n * 256 + next);
    this.#closing ||= (first & 15) === CLOSE;
    this.#header = [];
  }
}

/**
 * Sends `head`, a 101, and takes over. All later bytes count as the transaction's two bodies, and
 * the response is complete with the server's Close frame.
 */
export function webSocketCodec(
  links: Links,
  transaction: Transaction,
  head: Uint8Array,
): WireCodec {
  const tcp = rawCodec(links, transaction);
  const close = new CloseFinder();
  links.down.push(head, () => {
    transaction.advance(0);
    if (transaction.flip) links.down.flipNext();
  });
  return {
    fromClient: tcp.fromClient,
    fromOrigin(chunk) {
      tcp.fromOrigin(chunk);
      if (!close.passes(chunk)) return;
      links.down.push(new Uint8Array(), () => transaction.complete());
    },
    apply: (fault) =>
      fault.effect === "flip" ? tcp.apply(fault) : links.close(),
  };
}
