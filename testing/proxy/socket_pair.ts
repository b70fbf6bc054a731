import type { Duplex } from "node:stream";
import { concat, KiB } from "../../io/chunks/bytes.ts";
import { connectTcp, type TcpSocket } from "../../io/platform/sockets/tcp.ts";
import type { StartTls } from "../../io/platform/sockets/tls.ts";
import { deferred, noop } from "../../io/time/scheduling.ts";
import { Watchdog } from "../../io/time/watchdog.ts";
import type { Random } from "../random.ts";
import type { ConnectionEnd } from "../records.ts";
import { Link } from "./link.ts";

/** Where connections are forwarded to, and whether TLS ends here. */
export interface Destination {
  hostname: string;
  port: number;
  /** Whether it is the server's own origin, and not a `target`. */
  http: boolean;
  tls: StartTls | undefined;
}

/** What a socket pair tells its owner. */
export interface SocketEvents {
  fromClient(chunk: Uint8Array): void;
  fromOrigin(chunk: Uint8Array): void;
  /** The client has sent its FIN. */
  clientEnded(): void;
  /** The origin's FIN is the next thing to go out. */
  originEnded(): void;
  /** The origin will see this connection as coming from `port`. */
  connected(port: number): void;
  /** The connection is over. Called once. */
  ended(how: ConnectionEnd): void;
}

/**
 * A closed socket answers any data with an RST, which could overtake bytes that
 * are still unsent. So after its FIN it listens this many milliseconds longer.
 */
const CLOSE_LINGER = 250;

/** A record of TLS with the fatal alert 40 (RFC 8446, section 6). */
const HANDSHAKE_FAILURE = new Uint8Array([21, 3, 3, 0, 2, 2, 40]);

/** The longest that a reset waits for a client that does not read. */
const RESET_TIMEOUT = 1000;

/**
 * An RST discards what the kernel has not sent, and no call tells how much that
 * is. Up to 32 KiB fit in any receive window; past that, the client gets time.
 */
function resetGrace(written: number): number {
  return written <= 32 * KiB ? 0 : Math.min(50 + written / (8 * KiB), 400);
}

/** The sockets of one connection, and the ways in which it can end. */
export class SocketPair {
  readonly up: Link;
  readonly down: Link;
  /** Ends its sleeps when the client's socket is gone. */
  readonly watchdog = new Watchdog({});
  readonly #raw: TcpSocket;
  readonly #destination: Destination;
  readonly #events: SocketEvents;
  readonly #closed: Promise<void>[] = [];
  /** The start of a TLS handshake that has to wait. */
  #early: Uint8Array[] = [];
  #client: Duplex;
  #origin: TcpSocket | undefined;
  #connected = false;
  #ended = false;
  #readShut = false;
  #firstFin: ConnectionEnd | undefined;
  readonly #finished = new Set<Link>();

  constructor(
    raw: TcpSocket,
    destination: Destination,
    random: Random,
    events: SocketEvents,
  ) {
    this.up = new Link(random);
    this.down = new Link(random);
    this.#raw = this.#client = raw;
    this.#destination = destination;
    this.#events = events;
    this.#track(raw);
    this.#listen(raw);
    raw.on("close", () => {
      this.watchdog.fail("closed");
      if (this.#ended) this.#origin?.destroy();
    });
  }

  get opened(): boolean {
    return this.#origin !== undefined;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** Resolves when the client's socket is gone, and with it the origin's. */
  async gone(): Promise<void> {
    for (const closed of this.#closed) await closed;
  }

  /** Reads from the client without answering, so as to see it leave. */
  hold(): void {
    this.#raw.on("data", this.#keepEarly).resume();
  }

  /** Starts TLS and connects to the origin, unless that has happened. */
  open(): void {
    if (this.#origin || this.#ended) return;
    const { tls } = this.#destination;
    if (tls && this.#raw.writable) this.#startTls(tls);
    this.up.readFrom(this.#client);
    this.down.writeTo(this.#client);
    this.#client.on("data", (chunk: Uint8Array) => {
      if (!this.#ended && !this.#readShut) this.#events.fromClient(chunk);
    }).resume();

    const origin = connectTcp(this.#destination);
    this.#track(this.#origin = origin);
    this.down.readFrom(origin);
    origin.on("connect", () => {
      this.#connected = true;
      this.#events.connected(origin.localPort!);
      this.up.writeTo(origin);
    });
    origin.on("data", (chunk: Uint8Array) => this.#events.fromOrigin(chunk));
    origin.on("end", () => this.down.drain(() => this.#passOriginFin()));
    origin.on("error", () => this.down.drain(() => this.reset()));
  }

  /** Ends the connection with `last` and a FIN, after what has been written. */
  close(last?: Uint8Array, how: ConnectionEnd = "server-close"): void {
    if (!this.end(how)) return;
    if (last && this.#client.writable) this.#client.write(last);
    this.#client.end().resume();
    this.down.flush(() => this.#after(CLOSE_LINGER, () => this.destroy()));
  }

  /** Refuses the TLS handshake, or closes if it is too late for that. */
  failHandshake(): void {
    if (this.opened) this.close();
    else this.close(HANDSHAKE_FAILURE, "tls-failure");
  }

  /** Ends the connection with an RST, after what has been written. */
  reset(): void {
    if (!this.#raw.resetAndDestroy) return this.close();
    if (!this.end("server-reset")) return;
    const reset = () => this.#raw.destroyed || this.#raw.resetAndDestroy?.();
    this.#after(RESET_TIMEOUT, reset);
    this.down.flush(() => this.#after(resetGrace(this.down.written), reset));
  }

  /** Sends a FIN, and continues reading. */
  shutWrite(): void {
    this.down.stop();
    this.#client.end();
    this.#passedFin(this.down, "server-close");
  }

  /** Continues writing, and throws away what the client sends from now on. */
  shutRead(): void {
    this.#readShut = true;
    // `Deno.serve` would take a FIN for the end of both directions.
    if (!this.#destination.http) this.up.drain(() => this.#origin?.end());
  }

  /** Hands the client's FIN on to a target, which may still answer. */
  passClientFin(): void {
    this.#firstFin ??= "client-close";
    this.up.drain(() => {
      this.#origin?.end();
      this.#passedFin(this.up, "client-close");
    });
  }

  /**
   * Ends the connection without a word to the client. Returns `false` if it had
   * ended already.
   */
  end(how: ConnectionEnd): boolean {
    if (this.#ended) return false;
    this.#ended = true;
    this.up.drop();
    this.down.drop();
    const origin = this.#origin;
    const toTarget = !this.#destination.http && this.#connected;
    if (
      toTarget && how.endsWith("reset") && origin?.writable && origin.readable
    ) {
      origin.resetAndDestroy?.();
    }
    // A target gets every byte that came before the fault.
    if (toTarget && how === "server-close") {
      this.up.flush(() => origin?.destroy());
    } else origin?.destroy();
    // Of two FINs, the first says who closed.
    this.#events.ended(how === "client-close" ? this.#firstFin ?? how : how);
    return true;
  }

  /** Lets go of the sockets now. */
  destroy(how: ConnectionEnd = "shutdown"): void {
    this.end(how);
    this.#origin?.destroy();
    this.#client.destroy();
    this.#raw.destroy();
  }

  readonly #keepEarly = (chunk: Uint8Array): void => {
    if (this.#early.push(chunk) >= 16) this.#raw.pause();
  };

  #startTls(start: StartTls): void {
    const raw = this.#raw.off("data", this.#keepEarly).pause();
    if (this.#early.length > 0) raw.unshift(concat(this.#early.splice(0)));
    const secure = this.#client = start(raw);
    this.#track(secure);
    this.#listen(secure);
  }

  #listen(socket: Duplex): void {
    socket.on("end", () => {
      // Beneath TLS, the end can come before the last bytes are decrypted.
      if (socket === this.#client) this.#events.clientEnded();
    });
    socket.on("error", ({ code }: { code?: string }) => {
      const broken = socket === this.#raw || code === "ECONNRESET" ||
        code === "EPIPE";
      this.destroy(broken ? "client-reset" : "tls-failure");
    });
    socket.on("close", () => {
      if (!this.#firstFin) this.destroy("client-close");
    });
  }

  #passOriginFin(): void {
    this.#events.originEnded();
    if (this.#destination.http) return this.close();
    // A fault at the end of the response may be holding the link.
    this.down.drain(() => this.shutWrite());
  }

  #passedFin(link: Link, how: ConnectionEnd): void {
    this.#firstFin ??= how;
    if (this.#finished.add(link).size === 2) this.end(this.#firstFin);
  }

  #track(socket: Duplex): void {
    const { promise, resolve } = deferred();
    socket.once("close", () => resolve());
    this.#closed.push(promise);
  }

  #after(ms: number, run: () => void): void {
    if (ms === 0) run();
    else this.watchdog.sleep(ms).then(run, noop);
  }
}
