import type { Transaction } from "../transaction.ts";
import type { Codec, Pipes } from "./codec.ts";

/** Takes a whole connection, in any protocol, for one transaction. */
export function tcpCodec({ up, down }: Pipes, transaction: Transaction): Codec {
  let offset = 0;
  return {
    fromClient(chunk) {
      transaction.reach("request");
      up.push(chunk);
    },
    fromOrigin(chunk) {
      if (offset === 0) {
        transaction.reach("headers");
        transaction.advance(0);
      }
      while (chunk.length > 0) {
        const part = chunk.subarray(
          0,
          transaction.nextFaultOffset(offset) - offset,
        );
        chunk = chunk.subarray(part.length);
        offset += part.length;
        down.push(part, () => transaction.advance(part.length));
      }
    },
    apply: () => down.flipNext(),
    originEnded: () => transaction.complete(),
  };
}
