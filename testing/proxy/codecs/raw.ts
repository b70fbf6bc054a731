import type { Transaction } from "../transaction.ts";
import type { Links, WireCodec } from "./wire_codec.ts";

/** Makes a function that pushes chunks, cut at each offset where a fault waits. */
function counting(
  link: Links["up"],
  nextOffset: (after: number) => number,
  count: (bytes: number) => void,
): (chunk: Uint8Array) => void {
  let offset = 0;
  return (chunk) => {
    if (offset === 0) link.push(new Uint8Array(), () => count(0));
    while (chunk.length > 0) {
      const part = chunk.subarray(0, nextOffset(offset) - offset);
      chunk = chunk.subarray(part.length);
      offset += part.length;
      link.push(part, () => count(part.length));
    }
  };
}

/** Takes a whole connection, in any protocol, for one transaction. */
export function rawCodec(
  { up, down }: Links,
  transaction: Transaction,
): WireCodec {
  const toOrigin = counting(
    up,
    (after) => transaction.nextUploadOffset(after),
    (bytes) => transaction.receive(bytes),
  );
  const toClient = counting(
    down,
    (after) => transaction.nextFaultOffset(after),
    (bytes) => transaction.advance(bytes),
  );
  return {
    fromClient(chunk) {
      transaction.reach("request");
      toOrigin(chunk);
    },
    fromOrigin(chunk) {
      transaction.reach("headers");
      toClient(chunk);
    },
    apply: () => down.flipNext(),
    originEnded: () => transaction.complete(),
  };
}
