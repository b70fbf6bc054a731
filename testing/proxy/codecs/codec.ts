import type { Transaction } from "../transaction.ts";
import type { Pipe } from "../pipe.ts";

/** The two directions of a connection: `up` is from the client. */
export interface Pipes {
  up: Pick<Pipe, "push">;
  down: Pick<Pipe, "push">;
}

/**
 * Follows a protocol's framing just far enough to tell each transaction how much
 * of its response has gone out. It passes all bytes on to the pipes.
 */
export interface Codec {
  fromClient(chunk: Uint8Array): void;
  fromOrigin(chunk: Uint8Array): void;
  /** Starts to track a request that the origin has received. */
  track?(transaction: Transaction, method: string, stream: number): void;
  /** Told when a transaction may have stopped, or may resume. */
  refresh?(): void;
  /** Told when the origin's FIN is the next thing to go out. */
  originEnded?(): void;
}
