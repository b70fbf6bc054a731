import { concat } from "../../../io/chunks/bytes.ts";
import type { CodecEffect } from "../../faults/kinds.ts";
import {
  ERROR_CODES,
  type Http2ErrorCode,
} from "../../faults/connection_effect.ts";
import type { Transaction } from "../transaction.ts";
import type { Links, WireCodec } from "./wire_codec.ts";
import {
  ACK,
  CONTINUATION,
  continuesHeaders,
  DATA,
  encodeField,
  encodeFrame,
  encodeWords,
  END_HEADERS,
  END_STREAM,
  endsHeaders,
  type Frame,
  FrameSplitter,
  GOAWAY,
  HEADER_SIZE,
  HEADERS,
  PING,
  PREFACE,
  RST_STREAM,
  WINDOW_UPDATE,
  wordOf,
} from "./http2_frames.ts";

/**
 * `Deno.serve` does not say which stream a request came on, so the codec adds
 * it to the request in this header, and the origin takes it out again.
 */
export const STREAM_HEADER = "sluice-stream";

/** The first word of the codec's own pings. The second is a stream. */
const OWN_PING = 0x736c7569;

interface Stream {
  transaction?: Transaction;
  /** Updates of the upload's window that wait for a stall to end. */
  withheld: Uint8Array[];
  /** What the client is told once the origin has let go of the stream. */
  resetCode?: Http2ErrorCode | undefined;
}

function numberOf(code: Http2ErrorCode): number {
  return typeof code === "number" ? code : ERROR_CODES.indexOf(code);
}

/** Adds frames to one direction, where the protocol allows one. */
class Injector {
  /** Set before the sender's first SETTINGS, and inside a block of headers. */
  blocked = true;
  readonly #link: Links["up"];
  readonly #waiting: Parameters<Links["up"]["push"]>[] = [];

  constructor(link: Links["up"]) {
    this.#link = link;
  }

  send(frames: Uint8Array, sent?: () => void): void {
    this.#waiting.push([frames, sent]);
    this.flush();
  }

  flush(): void {
    while (!this.blocked && this.#waiting.length > 0) {
      this.#link.push(...this.#waiting.shift()!);
    }
  }
}

/** Follows the streams of an HTTP/2 connection, without decoding headers. */
export class Http2Codec implements WireCodec {
  readonly #links: Links;
  readonly #fromClient = new FrameSplitter();
  readonly #fromOrigin = new FrameSplitter();
  readonly #toClient: Injector;
  readonly #toOrigin: Injector;
  readonly #streams = new Map<number, Stream>();
  readonly #ids = new WeakMap<Transaction, number>();
  /** The streams that the origin has been told to drop. */
  readonly #cancelled = new Set<number>();
  #prefaceLeft = PREFACE.length;
  #lastStream = 0;
  /** The highest stream that the origin has begun to serve. */
  #lastTracked = 0;
  /** The last stream that a GOAWAY has covered. */
  #goaway = Infinity;
  /** The new stream whose block of headers has not ended yet. */
  #opening: number | undefined;

  constructor(links: Links) {
    this.#links = links;
    this.#toClient = new Injector(links.down);
    this.#toOrigin = new Injector(links.up);
  }

  track(transaction: Transaction, _method: string, id: number): void {
    const stream = this.#streams.get(id);
    if (!stream) return transaction.abort();
    stream.transaction = transaction;
    this.#ids.set(transaction, id);
    if (this.refuses(id)) this.#cancel(id);
    else this.#lastTracked = Math.max(this.#lastTracked, id);
  }

  refuses(id: number): boolean {
    return id > this.#goaway;
  }

  apply(effect: CodecEffect, transaction?: Transaction): void {
    if (effect.effect === "goaway") {
      return this.#goAway(effect.code ?? "NO_ERROR", transaction);
    }
    if (effect.effect === "bad-chunk") {
      // RFC 9113, 6.1: DATA that belongs to no stream is a connection error.
      return this.#links.close(encodeFrame(DATA, 0, 0, [0]));
    }
    const open = [...this.#streams.values()].map((each) => each.transaction);
    for (const each of transaction ? [transaction] : open) {
      if (!each) continue;
      if (effect.effect === "flip") each.flip = true;
      else this.#cancel(this.#ids.get(each)!, effect.code ?? "INTERNAL_ERROR");
    }
  }

  fromClient(chunk: Uint8Array): void {
    const preface = chunk.subarray(0, this.#prefaceLeft);
    this.#prefaceLeft -= preface.length;
    const frames = this.#fromClient.split(chunk.subarray(preface.length));
    const parts = frames.flatMap((frame) => this.#onClientFrame(frame));
    const last = frames.at(-1);
    if (last) this.#toOrigin.blocked = continuesHeaders(last);
    this.#links.up.push(concat([preface, ...parts]));
    this.#toOrigin.flush();
  }

  fromOrigin(chunk: Uint8Array): void {
    const frames: Frame[] = [];
    const released: number[] = [];
    for (const frame of this.#fromOrigin.split(chunk)) {
      const { type, flags } = frame;
      const stream = this.#streams.get(frame.stream);
      if (type === WINDOW_UPDATE && stream?.transaction?.stopped("up")) {
        stream.withheld.push(frame.bytes);
      } else if (
        type === PING && flags & ACK && wordOf(frame, 0) === OWN_PING
      ) {
        released.push(wordOf(frame, 1));
      } else {
        frames.push(frame);
        this.#toClient.blocked = continuesHeaders(frame);
      }
    }
    this.#links.down.push(
      concat(frames.map((frame) => frame.bytes)),
      () => frames.forEach((frame) => this.#onSent(frame)),
    );
    for (const id of released) {
      this.#reset(id, this.#streams.get(id)?.resetCode);
    }
    this.#toClient.flush();
    this.refresh();
  }

  refresh(): void {
    for (const { transaction, withheld } of this.#streams.values()) {
      if (withheld.length === 0 || transaction?.stopped("up")) continue;
      this.#toClient.send(concat(withheld.splice(0)));
    }
  }

  /**
   * Ends a stream, and gives the client `code` if there is one. Headers cannot
   * be dropped without breaking HPACK, so the origin is told first, and the
   * client only when a ping shows that nothing more will come for the stream.
   */
  #cancel(id: number, code?: Http2ErrorCode): void {
    const stream = this.#streams.get(id);
    if (!stream) return this.#reset(id, code);
    if (this.#cancelled.has(id)) return;
    this.#cancelled.add(id);
    stream.transaction!.cancelled = true;
    stream.resetCode = code;
    this.#toOrigin.send(concat([
      encodeWords(RST_STREAM, id, numberOf("CANCEL")),
      encodeWords(PING, 0, OWN_PING, id),
    ]));
  }

  #reset(id: number, code: Http2ErrorCode | undefined): void {
    const frame = code === undefined
      ? new Uint8Array()
      : encodeWords(RST_STREAM, id, numberOf(code));
    this.#toClient.send(frame, () => this.#end(id, "abort"));
  }

  #goAway(code: Http2ErrorCode, transaction: Transaction | undefined): void {
    let last = this.#lastStream;
    if (transaction && !transaction.processed) {
      const id = this.#ids.get(transaction)!;
      last = this.#lastTracked > id ? this.#lastTracked : Math.max(id - 2, 0);
      // A later stream that is being served must be covered, and so is this one.
      const covered = id <= Math.min(last, this.#goaway);
      this.#cancel(id, covered ? "REFUSED_STREAM" : undefined);
    }
    if (last >= this.#goaway) return;
    this.#goaway = last;
    this.#toClient.send(encodeWords(GOAWAY, 0, last, numberOf(code)));
    this.#closeIfDrained();
  }

  #closeIfDrained(): void {
    if (this.#goaway === Infinity) return;
    for (const id of this.#streams.keys()) if (!this.refuses(id)) return;
    this.#toClient.send(new Uint8Array(), () => this.#links.close());
  }

  /** What to send to the origin in place of `frame`. */
  #onClientFrame(frame: Frame): Uint8Array[] {
    const { type, stream, bytes } = frame;
    if (type === RST_STREAM) this.#end(stream, "abort");
    // It only forbids pushes, but the origin would drop the open streams too.
    if (type === GOAWAY && wordOf(frame, 1) === 0) return [];
    if (type === DATA && this.#cancelled.has(stream)) {
      // The origin would take it for an error, and the client wants its window.
      const size = bytes.length - HEADER_SIZE;
      if (size > 0) this.#toClient.send(encodeWords(WINDOW_UPDATE, 0, size));
      return [];
    }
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
    if (type === RST_STREAM) this.#end(stream, "abort");
    // The origin pads no frames.
    if (type === DATA) transaction?.advance(bytes.length - HEADER_SIZE);
    if (endsHeaders(frame)) transaction?.advance(0);
    if ((type === DATA || type === HEADERS) && flags & END_STREAM) {
      this.#end(stream, "complete");
    }
  }

  #end(id: number, how: "complete" | "abort"): void {
    const transaction = this.#streams.get(id)?.transaction;
    this.#streams.delete(id);
    transaction?.[how]();
    this.#closeIfDrained();
  }
}
