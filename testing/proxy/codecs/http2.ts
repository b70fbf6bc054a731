import { concat } from "../../../io/chunks/bytes.ts";
import type { Transaction } from "../transaction.ts";
import {
  CONTINUATION,
  DATA,
  encodeField,
  encodeFrame,
  END_HEADERS,
  END_STREAM,
  type Frame,
  FrameSplitter,
  HEADER_SIZE,
  HEADERS,
  PREFACE,
  RST_STREAM,
  WINDOW_UPDATE,
} from "./http2_frames.ts";
import type { Codec, Pipes } from "./codec.ts";

/**
 * `Deno.serve` does not say which stream a request came on, so the codec adds it
 * to the request in this header, and the origin takes it out again.
 */
export const STREAM_HEADER = "sluice-stream";

interface Stream {
  transaction?: Transaction;
  /** Updates of the upload's window that wait for a stall to end. */
  withheld: Uint8Array[];
}

/** Follows the streams of an HTTP/2 connection, without decoding headers. */
export class Http2Codec implements Codec {
  readonly #pipes: Pipes;
  readonly #fromClient = new FrameSplitter();
  readonly #fromOrigin = new FrameSplitter();
  readonly #streams = new Map<number, Stream>();
  #prefaceLeft = PREFACE.length;
  #lastStream = 0;
  /** The new stream whose block of headers has not ended yet. */
  #opening: number | undefined;
  #inResponseHeaders = false;

  constructor(pipes: Pipes) {
    this.#pipes = pipes;
  }

  track(transaction: Transaction, _method: string, id: number): void {
    const stream = this.#streams.get(id);
    if (stream) stream.transaction = transaction;
    else transaction.abort();
  }

  fromClient(chunk: Uint8Array): void {
    const preface = chunk.subarray(0, this.#prefaceLeft);
    this.#prefaceLeft -= preface.length;
    const frames = this.#fromClient.split(chunk.subarray(preface.length));
    const parts = frames.flatMap((frame) => this.#onClientFrame(frame));
    this.#pipes.up.push(concat([preface, ...parts]));
  }

  fromOrigin(chunk: Uint8Array): void {
    const frames: Frame[] = [];
    for (const frame of this.#fromOrigin.split(chunk)) {
      const stream = this.#streams.get(frame.stream);
      if (frame.type === WINDOW_UPDATE && stream?.transaction?.stopped) {
        stream.withheld.push(frame.bytes);
        continue;
      }
      frames.push(frame);
      this.#inResponseHeaders = isHeaders(frame) && !endsHeaders(frame);
    }
    this.#pipes.down.push(
      concat(frames.map((frame) => frame.bytes)),
      () => frames.forEach((frame) => this.#onSent(frame)),
    );
    this.refresh();
  }

  refresh(): void {
    // No other frame may come between the frames of one block of headers.
    if (this.#inResponseHeaders) return;
    for (const { transaction, withheld } of this.#streams.values()) {
      if (withheld.length === 0 || transaction?.stopped) continue;
      this.#pipes.down.push(concat(withheld.splice(0)));
    }
  }

  /** What to send to the origin in place of `frame`. */
  #onClientFrame(frame: Frame): Uint8Array[] {
    const { type, stream, bytes } = frame;
    if (type === RST_STREAM) this.#remove(stream)?.abort();
    if (type === HEADERS && stream > this.#lastStream) {
      this.#lastStream = this.#opening = stream;
      this.#streams.set(stream, { withheld: [] });
    }
    if (stream !== this.#opening || !endsHeaders(frame)) return [bytes];
    this.#opening = undefined;
    bytes[4] = frame.flags & ~END_HEADERS;
    const field = encodeField(STREAM_HEADER, String(stream));
    return [bytes, encodeFrame(CONTINUATION, END_HEADERS, stream, field)];
  }

  #onSent(frame: Frame): void {
    const { type, flags, stream, bytes } = frame;
    const transaction = this.#streams.get(stream)?.transaction;
    if (type === RST_STREAM) this.#remove(stream)?.abort();
    // The origin pads no frames.
    if (type === DATA) transaction?.advance(bytes.length - HEADER_SIZE);
    if (endsHeaders(frame)) transaction?.advance(0);
    if ((type === DATA || type === HEADERS) && flags & END_STREAM) {
      this.#remove(stream)?.complete();
    }
  }

  #remove(id: number): Transaction | undefined {
    const transaction = this.#streams.get(id)?.transaction;
    this.#streams.delete(id);
    return transaction;
  }
}

function isHeaders({ type }: Frame): boolean {
  return type === HEADERS || type === CONTINUATION;
}

function endsHeaders(frame: Frame): boolean {
  return isHeaders(frame) && (frame.flags & END_HEADERS) !== 0;
}
