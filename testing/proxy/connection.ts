import type { TcpSocket } from "../../io/platform/sockets/tcp.ts";
import { concat } from "../../io/chunks/bytes.ts";
import type { FaultDirection } from "../faults/connection_effect.ts";
import type { Fault } from "../faults/fault.ts";
import { type ScheduledFault, scheduleOf } from "../faults/kinds.ts";
import type { Routes } from "../faults/routes.ts";
import { seeded } from "../random.ts";
import type { Script } from "../faults/script.ts";
import type { Listener } from "./listener.ts";
import type { Mutable, RecordKeeper } from "../record_keeper.ts";
import type {
  ConnectionEnd,
  ConnectionRecord,
  RequestRecord,
} from "../records.ts";
import { FaultRunner, type FaultTarget } from "./fault_runner.ts";
import { Transaction, type TransactionHost } from "./transaction.ts";
import { Http1Codec } from "./codecs/http1.ts";
import { PREFACE } from "./codecs/http2_frames.ts";
import { Http2Codec } from "./codecs/http2.ts";
import type { WireCodec } from "./codecs/wire_codec.ts";
import { rawCodec } from "./codecs/raw.ts";
import { type Destination, SocketPair } from "./socket_pair.ts";

type OpenRequest = Mutable<RequestRecord>;

/** What a connection needs from the server around it. */
export interface ConnectionHost {
  destination: Destination;
  records: RecordKeeper;
  /** Open connections by the port that the origin sees them come from. */
  byPort: Map<number, ProxyConnection>;
  script: Script;
  routes: Routes;
  seed: number;
  listener: Listener;
  applyPortFault(): void;
}

/** One client's connection: its transactions and the faults that act on it. */
export class ProxyConnection implements TransactionHost, FaultTarget {
  readonly record: Mutable<ConnectionRecord>;
  readonly sockets: SocketPair;
  readonly remote: { hostname: string; port: number };
  readonly host: ConnectionHost;
  readonly faults: FaultRunner = new FaultRunner(this);
  readonly #effects = this.faults.effects;
  readonly #transactions = new Map<Transaction, OpenRequest | undefined>();
  #codec: WireCodec | undefined;
  #firstBytes: Uint8Array = new Uint8Array();
  #port: number | undefined;
  #entry: Fault[] | undefined;
  #started = false;
  /** Whether the client has left, and only a blackhole keeps the socket. */
  #abandoned = false;

  constructor(socket: TcpSocket, host: ConnectionHost) {
    this.host = host;
    this.record = host.records.addConnection();
    const { remoteAddress: hostname = "", remotePort: port = 0 } = socket;
    this.remote = { hostname, port };
    const random = seeded(host.seed, this.record.id);
    this.sockets = new SocketPair(socket, host.destination, random, {
      fromClient: (chunk) => this.#fromClient(chunk),
      fromOrigin: (chunk) => this.#codec?.fromOrigin(chunk),
      clientEnded: () => this.#clientEnded(),
      originEnded: () => this.#codec?.originEnded?.(),
      connected: (port) => host.byPort.set(this.#port = port, this),
      ended: (how) => this.#ended(how),
    });
  }

  get listener(): Listener {
    return this.host.listener;
  }

  get codec(): WireCodec | undefined {
    return this.#codec;
  }

  get hasStreams(): boolean {
    return this.record.protocol === "h2";
  }

  /** Whether it may hold its socket for ever, whatever the client does. */
  get stalled(): boolean {
    return this.#effects.stalled;
  }

  /** Starts forwarding. `entry` is what the script has for this connection. */
  start(entry: Fault[] | undefined): void {
    const { destination } = this.host;
    const schedule = scheduleOf(entry ?? []);
    this.#entry = entry;
    if (!destination.http) {
      this.record.protocol = "tcp";
      const transaction = new Transaction(schedule, this);
      this.#transactions.set(transaction, undefined);
      this.#codec = rawCodec(this.sockets, transaction);
    }
    this.faults.trigger(schedule.filter(({ at }) => at === "accept"));
    this.#started = true;
    if (destination.tls && this.stalled) this.sockets.hold();
    this.refresh();
  }

  /**
   * Takes on a request that the origin has received. Its faults are those that
   * the connection got on accept and those of a route, or else the script's.
   */
  begin(request: OpenRequest, stream: number): Transaction {
    const { routes, script } = this.host;
    const refused = this.#codec?.refuses?.(stream);
    const early = refused ? [] : this.#entry;
    this.#entry = undefined;
    let late: Fault[] = [];
    try {
      if (!refused) {
        late = routes.forRequest(request) ??
          (early ? [] : script.forRequest(request));
      }
    } catch (error) {
      request.error = error ?? new Error("The faults function failed");
    }
    request.faults = [...early ?? [], ...late];
    this.host.applyPortFault();
    const scheduled = [
      ...scheduleOf(early ?? []).filter(({ at }) => at !== "accept"),
      ...scheduleOf(late),
    ];
    for (const each of scheduled) if (each.at === "accept") each.at = "request";
    const transaction = new Transaction(scheduled, this);
    transaction.onReceive = (received) => {
      request.bytesReceived = received;
      this.host.records.changed();
    };
    this.#transactions.set(transaction, request);
    this.#codec?.track?.(transaction, request.method, stream);
    return transaction;
  }

  trigger(faults: ScheduledFault[], transaction: Transaction): void {
    this.faults.trigger(faults, transaction);
  }

  stops(transaction: Transaction, direction?: FaultDirection): boolean {
    return this.#effects.stops(transaction, direction);
  }

  report(transaction: Transaction): void {
    const { records } = this.host;
    const request = this.#transactions.get(transaction);
    if (request) {
      request.bytesSent = transaction.sent;
      request.ended = transaction.ended;
      if (request.ended) records.ended(request);
      else records.changed();
    }
    if (!transaction.ended) return;
    this.#transactions.delete(transaction);
    this.faults.release(transaction);
  }

  refresh(): void {
    const effects = this.#effects;
    if (this.sockets.ended) {
      if (!effects.blackholed && this.#abandoned) this.sockets.destroy();
      return;
    }
    // Over HTTP/2 a stall is left to the origin, which can stop one stream.
    for (const direction of ["down", "up"] as const) {
      const held = effects.holds(direction, this.hasStreams);
      this.sockets[direction].configure(held, effects.shape(direction));
    }
    const { tls } = this.host.destination;
    if (this.#started && !(effects.stalled && tls)) this.sockets.open();
    this.#codec?.refresh?.();
    for (const transaction of this.#transactions.keys()) transaction.wake();
  }

  #fromClient(chunk: Uint8Array): void {
    if (this.#codec) return this.#codec.fromClient(chunk);
    const bytes = this.#firstBytes = concat([this.#firstBytes, chunk]);
    const h2 = PREFACE.every((byte, i) => byte === (bytes[i] ?? byte));
    if (h2 && bytes.length < PREFACE.length) return;
    this.#firstBytes = new Uint8Array();
    this.record.protocol = h2 ? "h2" : "http/1.1";
    this.#codec = new (h2 ? Http2Codec : Http1Codec)(this.sockets);
    this.host.records.changed();
    this.refresh();
    this.#codec.fromClient(bytes);
  }

  #clientEnded(): void {
    if (this.sockets.ended) return;
    if (!this.host.destination.http && this.sockets.opened) {
      // It may have left or may wait for the response; only a write would tell.
      if (this.stalled) this.#recordEnd("client-close");
      return this.sockets.passClientFin();
    }
    // The socket stays, since closing it would answer the FIN.
    this.#abandoned = this.#effects.blackholed;
    if (this.#abandoned) this.sockets.end("client-close");
    else this.sockets.destroy("client-close");
  }

  #ended(how: ConnectionEnd): void {
    const { byPort } = this.host;
    if (byPort.get(this.#port!) === this) byPort.delete(this.#port!);
    for (const transaction of this.#transactions.keys()) transaction.abort();
    this.#recordEnd(how);
  }

  #recordEnd(how: ConnectionEnd): void {
    if (this.record.ended) return;
    this.record.ended = how;
    this.host.records.ended(this.record);
  }
}
