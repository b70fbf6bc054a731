/** A bare socket that shows what arrives on it, and how it ends. */

import { bytes, text } from "../io/_test_tools.ts";
import { concat } from "../io/chunks/bytes.ts";

const pem = (name: string) =>
  Deno.readTextFileSync(new URL(`../testdata/tls/${name}`, import.meta.url));

export const CA = pem("ca.pem");
export const CERTIFICATE = { cert: pem("cert.pem"), key: pem("key.pem") };
export const hostname = "127.0.0.1";

/** Turns a wait that would never end into a failure. */
const PATIENCE = 20_000;

export class RawSocket {
  /** The result of each read. */
  readonly chunks: Uint8Array[] = [];
  /** `"fin"`, `"rst"`, or the name of another error. */
  end: string | undefined;
  onData = (_chunk: Uint8Array) => {};
  #waiters = new Set<() => void>();
  #reading: Promise<void>;
  #writing = Promise.resolve();

  constructor(readonly conn: Deno.Conn) {
    this.#reading = this.#read();
  }

  /** With `alpn`, it speaks TLS. */
  static async open(port: number, alpn?: string[]) {
    const tcp = await Deno.connect({ hostname, port });
    tcp.setNoDelay(true);
    const options = { hostname, caCerts: [CA], alpnProtocols: alpn };
    return new RawSocket(alpn ? await Deno.startTls(tcp, options) : tcp);
  }

  get text() {
    return text(concat(this.chunks));
  }

  /** Writes in order. A failure shows in `end`. */
  write(data: Uint8Array | string) {
    let rest = typeof data === "string" ? bytes(data) : data;
    return this.#writing = this.#writing.then(async () => {
      while (rest.length > 0) rest = rest.subarray(await this.conn.write(rest));
    }).catch((error) => this.#failed(error));
  }

  async until(holds: () => unknown) {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const look = () => holds() && resolve();
    const timer = setTimeout(
      () => reject(new Error(`Waited in vain for ${holds}`)),
      PATIENCE,
    );
    this.#waiters.add(look);
    look();
    await promise.finally(() => {
      clearTimeout(timer);
      this.#waiters.delete(look);
    });
  }

  async ended() {
    await this.until(() => this.end);
    return this.end;
  }

  async close() {
    this.end ??= "closed here";
    try {
      this.conn.close();
    } catch { /* Closed twice. */ }
    await Promise.all([this.#reading, this.#writing]);
  }

  [Symbol.asyncDispose]() {
    return this.close();
  }

  #failed({ name }: Error) {
    // The kernel reports an RST once, so a write can take it from the read.
    if (name === "ConnectionReset") this.end = "rst";
    else this.end ??= name;
    for (const look of this.#waiters) look();
  }

  async #read() {
    const buffer = new Uint8Array(65536);
    try {
      while (!this.end) {
        const count = await this.conn.read(buffer);
        if (count === null) this.end ??= "fin";
        else {
          const chunk = buffer.slice(0, count);
          this.chunks.push(chunk);
          this.onData(chunk);
        }
        for (const look of this.#waiters) look();
      }
    } catch (error) {
      this.#failed(error as Error);
    }
  }
}
