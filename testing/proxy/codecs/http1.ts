import { concat } from "../../../io/chunks/bytes.ts";
import type { CodecEffect } from "../../faults/kinds.ts";
import type { Transaction } from "../transaction.ts";
import type { Links, WireCodec } from "./wire_codec.ts";
import { webSocketCodec } from "./websocket.ts";

const LF = 0x0a;
const encoder = new TextEncoder();
const decoder = new TextDecoder();
const CRLF = encoder.encode("\r\n");
const BAD_CHUNK = encoder.encode("no size\r\nbroken\r\n");

/** What the next bytes from the origin are. */
type State =
  | "status"
  | "header"
  | "body"
  | "chunk-size"
  | "chunk"
  | "chunk-end"
  | "trailer"
  | "done";

/** A request whose response has not been parsed to its end. */
interface Waiting {
  transaction: Transaction;
  method: string;
  /** Whether the connection closes after the response. */
  last: boolean;
}

/**
 * Finds the bodies in the responses of an HTTP/1.1 connection, and reframes
 * them where a fault says so. They come from `Deno.serve`, so their form is
 * trusted.
 */
export class Http1Codec implements WireCodec {
  readonly #links: Links;
  readonly #waiting: Waiting[] = [];
  #state: State = "status";
  /** The part of a line that has come so far. */
  #line: Uint8Array[] = [];
  /** What goes to the client for the bytes that are being parsed. */
  #out: Uint8Array[] = [];
  #status = 0;
  #chunked = false;
  /** Whether the framing of the origin's chunks is taken off. */
  #dechunk = false;
  /** What is left of the body or chunk. `Infinity` lasts until the close. */
  #left = Infinity;
  #closing = false;
  /** What has taken the connection over. */
  #upgraded: WireCodec | undefined;

  constructor(links: Links) {
    this.#links = links;
  }

  track(transaction: Transaction, method: string): void {
    this.#waiting.push({ transaction, method, last: false });
  }

  apply(fault: CodecEffect, transaction?: Transaction): void {
    if (this.#upgraded) return this.#upgraded.apply(fault);
    const { effect } = fault;
    const current = transaction ?? this.#waiting[0]?.transaction;
    if (effect === "flip") {
      if (current) current.flip = true;
    } else if (effect === "bad-chunk") {
      this.#links.close(BAD_CHUNK);
    } else if (effect === "reset-stream") {
      if (current) this.#links.close();
    } else if (transaction && !transaction.processed) {
      this.#links.close();
    } else {
      const open = this.#waiting.find((each) => each.transaction === current);
      if (open) open.last = true;
      else this.#closeAfterQueue();
    }
  }

  fromClient(chunk: Uint8Array): void {
    if (this.#upgraded) this.#upgraded.fromClient(chunk);
    else if (!this.#closing) this.#links.up.push(chunk);
  }

  fromOrigin(chunk: Uint8Array): void {
    while (chunk.length > 0 && !this.#closing) {
      if (this.#upgraded) return this.#upgraded.fromOrigin(chunk);
      chunk = chunk.subarray(this.#pass(chunk));
    }
  }

  originEnded(): void {
    if (this.#state !== "body" || this.#left < Infinity) return;
    this.#waiting.shift()?.transaction.complete();
  }

  /** Passes on the bytes that belong to one response, and returns how many. */
  #pass(chunk: Uint8Array): number {
    let offset = 0;
    let body = 0;
    while (offset < chunk.length && this.#state !== "done") {
      const rest = chunk.subarray(offset);
      if (this.#state === "body" || this.#state === "chunk") {
        const size = this.#onData(rest);
        offset += size;
        body += size;
        continue;
      }
      const end = rest.indexOf(LF) + 1;
      this.#line.push(rest.subarray(0, end || rest.length));
      offset += end || rest.length;
      if (end) this.#onLine(join(this.#line.splice(0)));
    }
    const current = this.#waiting[0];
    const done = this.#state === "done";
    const begun = this.#state !== "status" && this.#state !== "header";
    if (done && this.#status === 101 && current) {
      this.#upgrade(current.transaction);
      return offset;
    }
    if (done) {
      this.#state = "status";
      this.#waiting.shift();
    }
    this.#links.down.push(join(this.#out.splice(0)), () => {
      if (begun) current?.transaction.advance(body);
      if (done) current?.transaction.complete();
    }, (left) => {
      // A throttled piece may be cut short. Its framing is taken to come first.
      if (body > left) current?.transaction.advance(body - left);
      body = Math.min(body, left);
    });
    if (done && current?.last) this.#closeAfterQueue();
    return offset;
  }

  #upgrade(transaction: Transaction): void {
    // The origin may send a 101 before its handler has returned.
    transaction.reach("headers");
    const head = join(this.#out.splice(0));
    this.#upgraded = webSocketCodec(this.#links, transaction, head);
  }

  /** Takes what `bytes` has of the body or chunk, and returns how much. */
  #onData(bytes: Uint8Array): number {
    const size = Math.min(this.#left, bytes.length);
    this.#out.push(bytes.subarray(0, size));
    if ((this.#left -= size) > 0) return size;
    // With its data, so that a fault at that byte falls between two chunks.
    if (this.#state === "chunk" && !this.#dechunk) this.#out.push(CRLF);
    this.#state = this.#state === "chunk" ? "chunk-end" : "done";
    return size;
  }

  #onLine(bytes: Uint8Array): void {
    const line = decoder.decode(bytes).trim();
    switch (this.#state) {
      case "status":
        this.#status = Number(line.split(" ")[1]);
        this.#chunked = this.#dechunk = false;
        this.#left = Infinity;
        this.#state = "header";
        break;
      case "header":
        return line === "" ? this.#onHead() : this.#onHeader(line, bytes);
      case "chunk-size":
        this.#left = parseInt(line, 16);
        this.#state = this.#left > 0 ? "chunk" : "trailer";
        break;
      case "chunk-end":
        this.#state = "chunk-size";
        return;
      default:
        if (line === "") this.#state = "done";
    }
    if (!this.#dechunk) this.#out.push(bytes);
  }

  #onHeader(line: string, bytes: Uint8Array): void {
    if (/^content-length:/i.test(line)) {
      this.#left = Number(line.slice(line.indexOf(":") + 1)) || 0;
    }
    if (/^transfer-encoding:/i.test(line)) {
      this.#chunked = true;
      this.#dechunk = this.#waiting[0]?.transaction.framing === "close";
      if (this.#dechunk) return;
    }
    this.#out.push(bytes);
  }

  #onHead(): void {
    const current = this.#waiting[0];
    if (this.#status < 200) {
      this.#state = this.#status === 101 ? "done" : "status";
      return void this.#out.push(CRLF);
    }
    const framing = current?.transaction.framing;
    if (current && this.#dechunk) current.last = true;
    const added = [
      typeof framing === "object"
        ? `content-length: ${framing.length}\r\n`
        : "",
      current?.last ? "connection: close\r\n" : "",
    ];
    this.#out.push(encoder.encode(`${added.join("")}\r\n`));
    const empty = current?.method === "HEAD" ||
      [204, 304].includes(this.#status) || (!this.#chunked && this.#left <= 0);
    this.#state = empty ? "done" : this.#chunked ? "chunk-size" : "body";
  }

  #closeAfterQueue(): void {
    this.#closing = true;
    this.#links.down.push(new Uint8Array(), () => this.#links.close());
  }
}

/** Like `concat`, but one part is not copied. */
function join(parts: Uint8Array[]): Uint8Array {
  return parts.length === 1 ? parts[0]! : concat(parts);
}
