import type { Socket } from "node:net";
import { concat } from "../../io/chunks/bytes.ts";
import { noop } from "../../io/time/scheduling.ts";
import {
  type Cue,
  cuesOf,
  isPortEffect,
  momentOf,
  type PortEffect,
} from "../faults/check_fault.ts";
import type { ConnectionEffect, Fault } from "../faults/fault.ts";
import type { Draft, Journal } from "../journal.ts";
import type {
  ConnectionEnd,
  ConnectionRecord,
  RequestRecord,
} from "../records.ts";
import { Conditions } from "./conditions.ts";
import { type Carrier, Exchange } from "./exchange.ts";
import { Http1Tap } from "./http1_tap.ts";
import { PREFACE } from "./http2_frames.ts";
import { Http2Tap } from "./http2_tap.ts";
import type { Tap } from "./tap.ts";
import { tcpTap } from "./tcp_tap.ts";
import { type Route, Wire } from "./wire.ts";

/** What a link needs from the server around it. */
export interface LinkHost {
  route: Route;
  journal: Journal;
  /** Open links by the port that the origin sees them come from. */
  byPort: Map<number, Link>;
  shutPort(effect: PortEffect): void;
}

/** One client's connection: its exchanges and the faults that act on it. */
export class Link implements Carrier {
  readonly record: Draft<ConnectionRecord>;
  readonly wire: Wire;
  readonly remote: { hostname: string; port: number };
  readonly #host: LinkHost;
  readonly #conditions = new Conditions();
  readonly #exchanges = new Map<Exchange, Draft<RequestRecord> | undefined>();
  #tap: Tap | undefined;
  #firstBytes: Uint8Array = new Uint8Array();
  #port: number | undefined;
  #entry: Fault[] | undefined;
  #started = false;
  /** Whether the client has left, and only a blackhole keeps the socket. */
  #abandoned = false;

  constructor(socket: Socket, host: LinkHost) {
    this.#host = host;
    this.record = host.journal.addConnection();
    const { remoteAddress: hostname = "", remotePort: port = 0 } = socket;
    this.remote = { hostname, port };
    this.wire = new Wire(socket, host.route, {
      fromClient: (chunk) => this.#fromClient(chunk),
      fromOrigin: (chunk) => this.#tap?.fromOrigin(chunk),
      clientEnded: () => this.#clientEnded(),
      originEnded: () => this.#tap?.originEnded?.(),
      connected: (port) => host.byPort.set(this.#port = port, this),
      ended: (how) => this.#ended(how),
    });
  }

  /** Whether it may hold its socket for ever, whatever the client does. */
  get frozen(): boolean {
    return this.#conditions.frozen;
  }

  /** Starts relaying. `entry` is what the script has for this connection. */
  start(entry: Fault[] | undefined): void {
    const { route } = this.#host;
    this.#entry = entry;
    if (!route.http) {
      this.record.protocol = "tcp";
      const exchange = new Exchange(cuesOf(entry ?? []), this);
      this.#exchanges.set(exchange, undefined);
      this.#tap = tcpTap(this.wire, exchange);
    }
    for (const cue of cuesOf(entry ?? [])) {
      if (cue.at === "accept") this.apply(cue, undefined, false);
    }
    this.#started = true;
    if (route.tls && this.frozen) this.wire.hold();
    this.#refresh();
  }

  /**
   * Takes on a request that the origin has received. `script` is asked for its
   * faults unless the connection got an entry on accept.
   */
  begin(
    request: Draft<RequestRecord>,
    stream: number,
    script: () => Fault[],
  ): Exchange {
    const entry = this.#entry;
    this.#entry = undefined;
    request.faults = entry ?? script();
    const left = entry?.filter((fault) => momentOf(fault) !== "accept");
    const cues = cuesOf(left ?? request.faults).map((cue): Cue =>
      cue.at === "accept" ? { ...cue, at: "request" } : cue
    );
    const exchange = new Exchange(cues, this);
    this.#exchanges.set(exchange, request);
    this.#tap?.follow?.(exchange, request.method, stream);
    return exchange;
  }

  /**
   * Has an effect now. A lasting one ends with `owner`, if there is one, and
   * `upload` says whether a stall stops reading too.
   */
  apply(effect: ConnectionEffect, owner?: Exchange, upload = true): void {
    if (isPortEffect(effect)) return this.#host.shutPort(effect);
    if (this.wire.ended) return;
    switch (effect.effect) {
      case "close":
        return this.wire.close();
      case "reset":
        return this.wire.reset();
      case "half-close":
        return effect.side === "read"
          ? this.wire.shutRead()
          : this.wire.shutWrite();
    }
    if (effect.effect === "blackhole") owner = undefined;
    const condition = { effect, owner, upload };
    this.#conditions.add(condition);
    this.#refresh();
    if (effect.effect !== "stall" && effect.effect !== "blackhole") return;
    if (effect.ms === undefined) return;
    (owner ?? this.wire).watchdog.sleep(effect.ms).then(() => {
      this.#conditions.delete(condition);
      this.#refresh();
    }, noop);
  }

  heal(): void {
    if (this.#conditions.size === 0) return;
    this.#conditions.clear();
    this.#refresh();
  }

  strike(cue: Cue, exchange: Exchange): void {
    const owner = exchange.ended ? undefined : exchange;
    this.apply(cue, owner, cue.at === "request");
  }

  stops(exchange: Exchange): boolean {
    return this.#conditions.stops(exchange);
  }

  report(exchange: Exchange): void {
    const { journal } = this.#host;
    const request = this.#exchanges.get(exchange);
    if (request) {
      request.bytesSent = exchange.sent;
      request.ended = exchange.ended;
      if (request.ended) journal.ended(request);
      else journal.changed();
    }
    if (!exchange.ended) return;
    this.#exchanges.delete(exchange);
    const before = this.#conditions.size;
    for (const condition of this.#conditions) {
      if (condition.owner === exchange) this.#conditions.delete(condition);
    }
    if (this.#conditions.size < before && !this.wire.ended) this.#refresh();
  }

  /** Makes the pipes and exchanges follow the conditions. */
  #refresh(): void {
    const { blackholed, frozen, uploadStalled, shape } = this.#conditions;
    if (this.wire.ended) {
      if (!blackholed && this.#abandoned) this.wire.destroy();
      return;
    }
    // Over HTTP/2 a stall is left to the origin, which can stop one stream.
    const whole = this.record.protocol !== "h2";
    const { up, down } = this.wire;
    down.configure(blackholed || (whole && frozen), shape);
    up.configure(blackholed || (whole && uploadStalled), {
      ...shape,
      latency: 0,
    });
    if (this.#started && !(frozen && this.#host.route.tls)) this.wire.open();
    this.#tap?.refresh?.();
    for (const exchange of this.#exchanges.keys()) exchange.wake();
  }

  #fromClient(chunk: Uint8Array): void {
    if (this.#tap) return this.#tap.fromClient(chunk);
    const bytes = this.#firstBytes = concat([this.#firstBytes, chunk]);
    const h2 = PREFACE.every((byte, i) => byte === (bytes[i] ?? byte));
    if (h2 && bytes.length < PREFACE.length) return;
    this.#firstBytes = new Uint8Array();
    this.record.protocol = h2 ? "h2" : "http/1.1";
    this.#tap = h2 ? new Http2Tap(this.wire) : new Http1Tap(this.wire);
    this.#host.journal.changed();
    this.#refresh();
    this.#tap.fromClient(bytes);
  }

  #clientEnded(): void {
    if (this.wire.ended) return;
    if (!this.#host.route.http && this.wire.opened) {
      // It may have left or may wait for the answer; only a write would tell.
      if (this.frozen) this.#recordEnd("client-close");
      return this.wire.passClientFin();
    }
    // The socket stays, since closing it would answer the FIN.
    this.#abandoned = this.#conditions.blackholed;
    if (this.#abandoned) this.wire.end("client-close");
    else this.wire.destroy("client-close");
  }

  #ended(how: ConnectionEnd): void {
    const { byPort } = this.#host;
    if (byPort.get(this.#port!) === this) byPort.delete(this.#port!);
    for (const exchange of this.#exchanges.keys()) exchange.abort();
    this.#recordEnd(how);
  }

  #recordEnd(how: ConnectionEnd): void {
    if (this.record.ended) return;
    this.record.ended = how;
    this.#host.journal.ended(this.record);
  }
}
