import type { Transaction } from "../transaction.ts";
import type { Codec, Pipes } from "./codec.ts";

const LF = 0x0a;

/** What the next bytes from the origin are. */
type State =
  | "status"
  | "header"
  | "body"
  | "chunk-size"
  | "chunk"
  | "chunk-end"
  | "trailer";

/**
 * Finds the bodies in the responses of an HTTP/1.1 connection. They come from
 * `Deno.serve`, so their form is trusted.
 */
export class Http1Codec implements Codec {
  readonly #pipes: Pipes;
  readonly #decoder = new TextDecoder();
  /** The requests whose responses have not been parsed to the end, in order. */
  readonly #waiting: { transaction: Transaction; method: string }[] = [];
  #state: State = "status";
  #line = "";
  #status = 0;
  #chunked = false;
  /** What is left of the body or chunk. `Infinity` lasts until the close. */
  #left = Infinity;

  constructor(pipes: Pipes) {
    this.#pipes = pipes;
  }

  track(transaction: Transaction, method: string): void {
    this.#waiting.push({ transaction, method });
  }

  fromClient(chunk: Uint8Array): void {
    this.#pipes.up.push(chunk);
  }

  fromOrigin(chunk: Uint8Array): void {
    while (chunk.length > 0) chunk = chunk.subarray(this.#pass(chunk));
  }

  originEnded(): void {
    if (this.#state !== "body" || this.#left < Infinity) return;
    this.#waiting.shift()?.transaction.complete();
  }

  /** Passes on the bytes that belong to one response, and returns how many. */
  #pass(chunk: Uint8Array): number {
    let offset = 0;
    let body = 0;
    let done = false;
    while (offset < chunk.length && !done) {
      if (this.#state === "body" || this.#state === "chunk") {
        const size = Math.min(this.#left, chunk.length - offset);
        offset += size;
        body += size;
        if ((this.#left -= size) > 0) continue;
        if (this.#state === "chunk") this.#state = "chunk-end";
        else done = true;
        continue;
      }
      const end = chunk.indexOf(LF, offset) + 1 || chunk.length;
      this.#line += this.#decoder.decode(chunk.subarray(offset, offset = end));
      if (chunk[end - 1] !== LF) continue;
      done = this.#onLine(this.#line.trim());
      this.#line = "";
    }
    const transaction = this.#waiting[0]?.transaction;
    const begun = done || !["status", "header"].includes(this.#state);
    if (done) {
      this.#state = "status";
      this.#waiting.shift();
    }
    this.#pipes.down.push(chunk.subarray(0, offset), () => {
      if (begun) transaction?.advance(body);
      if (done) transaction?.complete();
    });
    return offset;
  }

  /** Tells whether that line was the end of a response. */
  #onLine(line: string): boolean {
    switch (this.#state) {
      case "status":
        this.#status = Number(line.split(" ")[1]);
        this.#chunked = false;
        this.#left = Infinity;
        this.#state = "header";
        return false;
      case "header":
        if (line === "") return this.#onHead();
        if (/^transfer-encoding:/i.test(line)) this.#chunked = true;
        if (/^content-length:/i.test(line)) {
          this.#left = Number(line.slice(line.indexOf(":") + 1)) || 0;
        }
        return false;
      case "chunk-size":
        this.#left = parseInt(line, 16);
        this.#state = this.#left > 0 ? "chunk" : "trailer";
        return false;
      case "chunk-end":
        this.#state = "chunk-size";
        return false;
      default:
        return line === "";
    }
  }

  #onHead(): boolean {
    if (this.#status < 200) {
      this.#state = "status";
      return false;
    }
    this.#state = this.#chunked ? "chunk-size" : "body";
    return this.#waiting[0]?.method === "HEAD" ||
      [204, 304].includes(this.#status) || (!this.#chunked && this.#left <= 0);
  }
}
