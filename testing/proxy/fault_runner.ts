import { noop } from "../../io/time/scheduling.ts";
import type { ConnectionEffect } from "../faults/fault.ts";
import {
  isCodecEffect,
  isPortEffect,
  type ScheduledFault,
} from "../faults/kinds.ts";
import { seeded } from "../random.ts";
import { toBytes } from "../to_bytes.ts";
import {
  type ActiveEffect,
  ActiveEffects,
  isSilence,
  isTraffic,
  type TrafficEffect,
} from "./active_effects.ts";
import type { WireCodec } from "./codecs/wire_codec.ts";
import type { Listener } from "./listener.ts";
import type { SocketPair } from "./socket_pair.ts";
import type { Transaction } from "./transaction.ts";

/** What faults act on. */
export interface FaultTarget {
  readonly sockets: SocketPair;
  readonly listener: Listener;
  readonly codec: WireCodec | undefined;
  /** Whether a stall can stop one stream and leave the others. */
  readonly hasStreams: boolean;
  /** Makes the links and transactions follow the effects. */
  refresh(): void;
}

const ENDINGS = [
  "close",
  "reset",
  "half-close",
  "reset-stream",
  "garbage",
  "bad-chunk",
  "fail-handshake",
];

/** No status line, TLS record or HTTP/2 frame that a client takes starts so. */
function defaultGarbage(): Uint8Array {
  const random = seeded(0);
  const bytes = Uint8Array.from({ length: 256 }, () => 128 + random(128));
  bytes.set([13, 10, 13, 10], bytes.length - 4);
  return bytes;
}

/** An ending passes through no link, so a latency before it becomes a stall. */
function withDelayedEndings(faults: ScheduledFault[]): ScheduledFault[] {
  let ms = 0;
  return faults.flatMap((fault): ScheduledFault[] => {
    if (fault.effect === "latency" && fault.direction !== "up") {
      ms = Math.max(ms, fault.ms);
    }
    if (ms === 0 || !ENDINGS.includes(fault.effect)) return [fault];
    return [{ at: fault.at, effect: "stall", ms }, fault];
  });
}

/** Carries out the faults of one connection. */
export class FaultRunner {
  readonly effects = new ActiveEffects();
  readonly #target: FaultTarget;

  constructor(target: FaultTarget) {
    this.#target = target;
  }

  /** Has an effect now, for as long as the connection lasts. */
  apply(effect: ConnectionEffect): void {
    this.#run([{ ...effect, at: "request" }], undefined);
  }

  /** Has the effects of one moment in order. Lasting ones end with `transaction`. */
  trigger(faults: ScheduledFault[], transaction?: Transaction): void {
    this.#run(withDelayedEndings(faults), transaction);
  }

  lift(test: (active: ActiveEffect) => boolean): void {
    if (this.effects.lift(test)) this.#target.refresh();
  }

  /** Ends what lasts as long as `transaction`, unless a fault waits for its end. */
  release(transaction: Transaction): void {
    const aborted = transaction.ended === "aborted";
    this.lift(({ owner, next }) => owner === transaction && (aborted || !next));
  }

  #run(faults: ScheduledFault[], transaction: Transaction | undefined): void {
    for (const [index, fault] of faults.entries()) {
      if (transaction?.cancelled || transaction?.ended === "aborted") break;
      if (!isTraffic(fault)) {
        this.#actOnce(fault, transaction);
        continue;
      }
      const rest = isSilence(fault) ? faults.slice(index + 1) : [];
      const next = () => this.#run(rest, transaction);
      this.#begin(fault, transaction, rest.length > 0 ? next : undefined);
      if (rest.length > 0) break;
    }
    this.#target.refresh();
  }

  /** Has an effect that leaves nothing on the connection to lift. */
  #actOnce(fault: ConnectionEffect, transaction?: Transaction): void {
    const { sockets, listener, codec } = this.#target;
    if (isPortEffect(fault)) return listener.block(fault);
    if (sockets.ended) return;
    if (codec && isCodecEffect(fault)) return codec.apply(fault, transaction);
    switch (fault.effect) {
      case "close":
      case "goaway":
        return sockets.close();
      case "reset":
        return sockets.reset();
      case "half-close":
        return fault.side === "read" ? sockets.shutRead() : sockets.shutWrite();
      case "garbage":
        return sockets.close(toBytes("body", fault.body ?? defaultGarbage()));
      case "fail-handshake":
        return sockets.failHandshake();
    }
  }

  #begin(
    effect: ScheduledFault & TrafficEffect,
    transaction: Transaction | undefined,
    next: (() => void) | undefined,
  ): void {
    const { sockets, hasStreams } = this.#target;
    if (sockets.ended) return;
    const outlasts = effect.effect === "blackhole" || transaction?.ended;
    const owner = outlasts ? undefined : transaction;
    // Once the request is in, reading on lets the next one be recorded.
    const inUpload = effect.at === "request" || typeof effect.at === "object";
    const downOnly = effect.effect === "latency" ||
      (effect.effect === "stall" && !inUpload && !hasStreams);
    const active = { effect, owner, downOnly, next };
    this.effects.add(active);
    if (effect.effect !== "stall" && effect.effect !== "blackhole") return;
    if (effect.ms === undefined) return;
    (next ? sockets : owner ?? sockets).watchdog.sleep(effect.ms)
      .then(() => this.lift((each) => each === active), noop);
  }
}
