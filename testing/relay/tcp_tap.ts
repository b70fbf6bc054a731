import type { Exchange } from "./exchange.ts";
import type { Pipes, Tap } from "./tap.ts";

/** Takes a whole connection, in any protocol, for one exchange. */
export function tcpTap({ up, down }: Pipes, exchange: Exchange): Tap {
  let offset = 0;
  return {
    fromClient(chunk) {
      exchange.reach("request");
      up.push(chunk);
    },
    fromOrigin(chunk) {
      if (offset === 0) {
        exchange.reach("headers");
        exchange.advance(0);
      }
      while (chunk.length > 0) {
        const part = chunk.subarray(0, exchange.nextCue(offset) - offset);
        chunk = chunk.subarray(part.length);
        offset += part.length;
        down.push(part, () => exchange.advance(part.length));
      }
    },
    originEnded: () => exchange.complete(),
  };
}
