import { Duplex } from "node:stream";
import { KiB } from "../../chunks/bytes.ts";

type Done = (error?: Error | null) => void;

/** A connection of Deno's in the shape of a socket of `node:net`. */
export class ConnSocket extends Duplex {
  readonly #conn: Promise<Deno.Conn>;
  readonly #cancel: (() => void) | undefined;
  #buffer: Uint8Array | undefined;
  remoteAddress: string | undefined;
  remotePort: number | undefined;
  localPort: number | undefined;

  /** `cancel` makes `conn` reject, if it is still pending. */
  constructor(conn: Deno.Conn | Promise<Deno.Conn>, cancel?: () => void) {
    super({ allowHalfOpen: true });
    this.#cancel = cancel;
    if (!(conn instanceof Promise)) this.#describe(conn);
    this.#conn = Promise.resolve(conn);
    this.#conn.then((open) => {
      if (this.destroyed) return;
      this.#describe(open);
      this.emit("connect");
    }, (error) => this.destroy(error));
  }

  override _read(): void {
    const buffer = this.#buffer ??= new Uint8Array(64 * KiB);
    this.#conn.then((conn) => conn.read(buffer)).then(
      (count) => this.push(count === null ? null : buffer.slice(0, count)),
      (error) => {
        // A client may leave without the closing alert of TLS.
        if (error instanceof Deno.errors.UnexpectedEof) this.push(null);
        else this.destroy(error);
      },
    );
  }

  override _write(chunk: Uint8Array, _encoding: string, done: Done): void {
    this.#conn.then(async (conn) => {
      while (chunk.length > 0) chunk = chunk.subarray(await conn.write(chunk));
    }).then(() => done(), done);
  }

  override _final(done: Done): void {
    this.#conn.then((conn) => conn.closeWrite()).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#cancel?.();
    const finish = () => done(error);
    this.#conn.then((conn) => conn.close()).then(finish, finish);
  }

  #describe(conn: Deno.Conn): void {
    const { hostname, port } = conn.remoteAddr as Deno.NetAddr;
    this.remoteAddress = hostname;
    this.remotePort = port;
    this.localPort = (conn.localAddr as Deno.NetAddr).port;
    try {
      (conn as Partial<Deno.TcpConn>).setNoDelay?.(true);
    } catch {
      // The peer has left, which the first read will tell.
    }
  }
}
