import type { Socket } from "node:net";
import { concat } from "../../io/chunks/bytes.ts";
import { noop } from "../../io/time/scheduling.ts";
import {
  isCodecEffect,
  isPortEffect,
  type ScheduledFault,
  scheduleOf,
} from "../faults/check_fault.ts";
import type { ConnectionEffect, Fault } from "../faults/fault.ts";
import type { Script } from "../faults/script.ts";
import type { Listener } from "./listener.ts";
import type { Mutable, Recorder } from "../recorder.ts";
import type {
  ConnectionEnd,
  ConnectionRecord,
  RequestRecord,
} from "../records.ts";
import { ActiveEffects } from "./active_effects.ts";
import { Transaction, type TransactionHost } from "./transaction.ts";
import { Http1Codec } from "./codecs/http1.ts";
import { PREFACE } from "./codecs/http2_frames.ts";
import { Http2Codec } from "./codecs/http2.ts";
import type { Codec } from "./codecs/codec.ts";
import { tcpCodec } from "./codecs/tcp.ts";
import { type Destination, SocketPair } from "./socket_pair.ts";

type OpenRequest = Mutable<RequestRecord>;

/** What a connection needs from the server around it. */
export interface ConnectionHost {
  destination: Destination;
  recorder: Recorder;
  /** Open connections by the port that the origin sees them come from. */
  byPort: Map<number, ProxyConnection>;
  script: Script;
  listener: Listener;
  applyPortFault(): void;
}

/** One client's connection: its transactions and the faults that act on it. */
export class ProxyConnection implements TransactionHost {
  readonly record: Mutable<ConnectionRecord>;
  readonly sockets: SocketPair;
  readonly remote: { hostname: string; port: number };
  readonly host: ConnectionHost;
  readonly #effects = new ActiveEffects();
  readonly #transactions = new Map<Transaction, OpenRequest | undefined>();
  #codec: Codec | undefined;
  #firstBytes: Uint8Array = new Uint8Array();
  #port: number | undefined;
  #entry: Fault[] | undefined;
  #started = false;
  /** Whether the client has left, and only a blackhole keeps the socket. */
  #abandoned = false;

  constructor(socket: Socket, host: ConnectionHost) {
    this.host = host;
    this.record = host.recorder.addConnection();
    const { remoteAddress: hostname = "", remotePort: port = 0 } = socket;
    this.remote = { hostname, port };
    this.sockets = new SocketPair(socket, host.destination, {
      fromClient: (chunk) => this.#fromClient(chunk),
      fromOrigin: (chunk) => this.#codec?.fromOrigin(chunk),
      clientEnded: () => this.#clientEnded(),
      originEnded: () => this.#codec?.originEnded?.(),
      connected: (port) => host.byPort.set(this.#port = port, this),
      ended: (how) => this.#ended(how),
    });
  }

  /** Whether it may hold its socket for ever, whatever the client does. */
  get stalled(): boolean {
    return this.#effects.stalled;
  }

  /** Starts forwarding. `entry` is what the script has for this connection. */
  start(entry: Fault[] | undefined): void {
    const { destination } = this.host;
    this.#entry = entry;
    if (!destination.http) {
      this.record.protocol = "tcp";
      const transaction = new Transaction(scheduleOf(entry ?? []), this);
      this.#transactions.set(transaction, undefined);
      this.#codec = tcpCodec(this.sockets, transaction);
    }
    for (const fault of scheduleOf(entry ?? [])) {
      if (fault.at === "accept") this.apply(fault, undefined, false);
    }
    this.#started = true;
    if (destination.tls && this.stalled) this.sockets.hold();
    this.#refresh();
  }

  /**
   * Takes on a request that the origin has received. The script is asked for
   * its faults unless the connection got an entry on accept.
   */
  begin(request: OpenRequest, stream: number): Transaction {
    const entry = this.#entry;
    this.#entry = undefined;
    try {
      if (!this.#codec?.refuses?.(stream)) {
        request.faults = entry ?? this.host.script.forRequest(request);
      }
    } catch (error) {
      request.error = error ?? new Error("The faults function failed");
    }
    this.host.applyPortFault();
    const scheduled = scheduleOf(request.faults)
      .filter(({ at }) => !entry || at !== "accept");
    for (const each of scheduled) if (each.at === "accept") each.at = "request";
    const transaction = new Transaction(scheduled, this);
    this.#transactions.set(transaction, request);
    this.#codec?.track?.(transaction, request.method, stream);
    return transaction;
  }

  /**
   * Has an effect now. A lasting one ends with `transaction`, if that is open, and
   * `upload` says whether a stall stops reading too.
   */
  apply(
    effect: ConnectionEffect,
    transaction?: Transaction,
    upload = true,
  ): void {
    if (isPortEffect(effect)) return this.host.listener.block(effect);
    if (this.sockets.ended) return;
    if (isCodecEffect(effect)) {
      if (this.#codec) this.#codec.apply(effect, transaction);
      else if (effect.effect === "goaway") this.sockets.close();
      return;
    }
    switch (effect.effect) {
      case "close":
        return this.sockets.close();
      case "reset":
        return this.sockets.reset();
      case "half-close":
        return effect.side === "read"
          ? this.sockets.shutRead()
          : this.sockets.shutWrite();
    }
    const outlasts = effect.effect === "blackhole" || transaction?.ended;
    const owner = outlasts ? undefined : transaction;
    const active = { effect, owner, upload };
    this.#effects.add(active);
    this.#refresh();
    if (effect.effect !== "stall" && effect.effect !== "blackhole") return;
    if (effect.ms === undefined) return;
    (owner ?? this.sockets).watchdog.sleep(effect.ms).then(() => {
      this.#effects.delete(active);
      this.#refresh();
    }, noop);
  }

  heal(): void {
    if (this.#effects.size === 0) return;
    this.#effects.clear();
    this.#refresh();
  }

  trigger(fault: ScheduledFault, transaction: Transaction): void {
    this.apply(fault, transaction, fault.at === "request");
  }

  stops(transaction: Transaction): boolean {
    return this.#effects.stops(transaction);
  }

  report(transaction: Transaction): void {
    const { recorder } = this.host;
    const request = this.#transactions.get(transaction);
    if (request) {
      request.bytesSent = transaction.sent;
      request.ended = transaction.ended;
      if (request.ended) recorder.ended(request);
      else recorder.changed();
    }
    if (!transaction.ended) return;
    this.#transactions.delete(transaction);
    const before = this.#effects.size;
    for (const active of this.#effects) {
      if (active.owner === transaction) this.#effects.delete(active);
    }
    if (this.#effects.size < before && !this.sockets.ended) this.#refresh();
  }

  /** Makes the pipes and transactions follow the effects. */
  #refresh(): void {
    const { blackholed, stalled, uploadStalled, shape } = this.#effects;
    if (this.sockets.ended) {
      if (!blackholed && this.#abandoned) this.sockets.destroy();
      return;
    }
    // Over HTTP/2 a stall is left to the origin, which can stop one stream.
    const whole = this.record.protocol !== "h2";
    const { up, down } = this.sockets;
    down.configure(blackholed || (whole && stalled), shape);
    up.configure(blackholed || (whole && uploadStalled), {
      ...shape,
      latency: 0,
    });
    const { tls } = this.host.destination;
    if (this.#started && !(stalled && tls)) this.sockets.open();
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
    this.host.recorder.changed();
    this.#refresh();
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
    this.host.recorder.ended(this.record);
  }
}
