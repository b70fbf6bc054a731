import type { CodecEffect } from "../../faults/kinds.ts";
import type { Link } from "../link.ts";
import type { Transaction } from "../transaction.ts";

/** The two directions of a connection: `up` is from the client. */
export interface Links {
  up: Pick<Link, "push">;
  down: Pick<Link, "push" | "flipNext">;
  /** Sends `last` and a FIN after what has been written; drops what is queued. */
  close(last?: Uint8Array): void;
}

/**
 * Follows a protocol's framing just far enough to tell each transaction how
 * much of its response has gone out, and to carry out the effects that need it.
 */
export interface WireCodec {
  fromClient(chunk: Uint8Array): void;
  fromOrigin(chunk: Uint8Array): void;
  /** Has an effect on one transaction or, without one, on all that are open. */
  apply(effect: CodecEffect, transaction?: Transaction): void;
  /** Starts to track a request that the origin has received. */
  track?(transaction: Transaction, method: string, stream: number): void;
  /** Whether the client has been told that this stream will not be served. */
  refuses?(stream: number): boolean;
  /** Told when a transaction may have stopped, or may resume. */
  refresh?(): void;
  /** Told when the origin's FIN is the next thing to go out. */
  originEnded?(): void;
}
