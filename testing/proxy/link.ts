import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import { hasNodeSockets } from "../../io/platform/sockets/support.ts";
import { Alarm } from "../../io/time/alarm.ts";
import { KiB, MiB } from "../../io/chunks/bytes.ts";
import type { Random } from "../random.ts";

/** How a link slows what goes through it. */
export interface Shape {
  latency: number;
  jitter: number;
  rate: number;
  slice: number;
}

export const UNSHAPED: Shape = {
  latency: 0,
  jitter: 0,
  rate: Infinity,
  slice: Infinity,
};

interface Packet {
  bytes: Uint8Array;
  arrived: number;
  /** How much of the jitter it gets, from -1 to 1. */
  spread?: number;
  sent: (() => void) | undefined;
  moved: ((left: number) => void) | undefined;
}

/** How many milliseconds' worth of bytes a throttled link writes at a time. */
const STEP = 20;

/**
 * While it is busy, Deno looks at its sockets once in 61 turns of the event
 * loop. With fewer between them, a reader in this process gets slices joined.
 */
const TURNS_PER_POLL = 64;

/** Spacing makes a slice some 10 times as slow, so only so many get it. */
const SPACED_SLICES = 1024;

/** A copy of `bytes` with the first of them inverted. */
export function flipFirst(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  copy[0] = ~copy[0]!;
  return copy;
}

/**
 * One direction of a connection: a bounded queue between two sockets that can
 * be held, delayed, throttled and sliced.
 */
export class Link {
  readonly #alarm = new Alarm(() => this.#pump());
  readonly #random: Random;
  #queue: Packet[] = [];
  #queued = 0;
  #from: Duplex | undefined;
  #to: Duplex | undefined;
  #shape = UNSHAPED;
  #held = false;
  #dropped = false;
  #pumping = false;
  #resting = false;
  #flip = false;
  #slices = 0;
  #unflushed = 0;
  #onFlushed: (() => void)[] = [];
  /** The time up to which the throttle has been paid for. */
  #paid = 0;
  /** The bytes handed to the socket so far. */
  written = 0;

  constructor(random: Random) {
    this.#random = random;
  }

  /** Sets the socket to pause while the queue is full. */
  readFrom(socket: Duplex): void {
    this.#from = socket;
  }

  /** Sets the socket to write to. Until then, bytes wait. */
  writeTo(socket: Duplex): void {
    this.#to = socket;
    this.#pump();
  }

  configure(held: boolean, shape: Shape): void {
    if (this.#held || shape.rate !== this.#shape.rate) {
      this.#paid = performance.now();
    }
    this.#held = held;
    this.#shape = shape;
    this.#pump();
  }

  /**
   * Queues bytes. `sent` is called when the last of them has been handed to the
   * socket and before any later byte is, so it can stop the link right there.
   * `moved` is told how many are left after each earlier write.
   */
  readonly push = (
    bytes: Uint8Array,
    sent?: () => void,
    moved?: (left: number) => void,
  ): void => {
    if (this.#dropped) return;
    const arrived = performance.now();
    if (this.#queue.length === 0) this.#paid = arrived;
    this.#queue.push({ bytes, arrived, sent, moved });
    this.#queued += bytes.length;
    this.#pump();
  };

  /** Calls `done` when all that is queued now has reached the kernel. */
  drain(done: () => void): void {
    this.push(new Uint8Array(), () => this.flush(done));
  }

  /** Calls `done` when all that the socket was handed has reached the kernel. */
  flush(done: () => void): void {
    if (this.#unflushed === 0) done();
    else this.#onFlushed.push(done);
  }

  /** Inverts the next byte that is written. */
  flipNext(): void {
    this.#flip = true;
  }

  /** Writes nothing ever again, so that the sender is soon held up too. */
  stop(): void {
    this.#to = undefined;
  }

  /** Throws away what is queued and all that comes later. */
  drop(): void {
    this.#dropped = true;
    this.#queue = [];
    this.#queued = 0;
    this.#alarm.clear();
    this.#from?.resume();
  }

  #pump(): void {
    if (this.#pumping || this.#dropped) return;
    this.#pumping = true;
    while (this.#step());
    this.#pumping = false;
    // Reading on a little while held is what lets a FIN be seen. A delay needs
    // room for all that is in flight.
    const room = this.#shape.latency > 0 && !this.#held ? 4 * MiB : 64 * KiB;
    if (this.#queued > room) this.#from?.pause();
    else if (this.#from?.isPaused()) this.#from.resume();
  }

  /** Writes one piece if it may, and tells whether it did. */
  #step(): boolean {
    const packet = this.#queue[0];
    if (!packet || !this.#to || this.#held || this.#resting) return false;
    if (this.#unflushed > 256 * KiB) return false;
    const { jitter, rate, slice } = this.#shape;
    if (jitter > 0) packet.spread ??= this.#random(2001) / 1000 - 1;
    const latency = this.#shape.latency + jitter * (packet.spread ?? 0);
    const step = Math.ceil(rate * STEP / 1000);
    const size = Math.min(packet.bytes.length, slice, step);
    if (latency > 0 || rate < Infinity) {
      const now = performance.now();
      const paid = this.#paid + size * 1000 / rate;
      const due = Math.max(paid, packet.arrived + latency);
      if (due > now) {
        this.#alarm.ringBy(due);
        return false;
      }
      this.#paid = Math.max(paid, now - 5 * STEP);
    }
    if (size > 0) this.#write(this.#to, packet.bytes.subarray(0, size));
    packet.bytes = packet.bytes.subarray(size);
    if (packet.bytes.length === 0) this.#queue.shift()!.sent?.();
    else packet.moved?.(packet.bytes.length);
    return true;
  }

  #write(socket: Duplex, piece: Uint8Array): void {
    if (this.#flip) piece = flipFirst(piece);
    this.#flip = false;
    const sliced = this.#resting = this.#shape.slice < Infinity;
    this.#queued -= piece.length;
    this.#unflushed += piece.length;
    this.written += piece.length;
    socket.write(piece, () => {
      this.#unflushed -= piece.length;
      if (this.#unflushed === 0) {
        for (const done of this.#onFlushed.splice(0)) done();
      }
      if (!sliced || this.#dropped) return this.#pump();
      // In an older Deno, each turn is a timer's, and lets the sockets be polled.
      const spaced = this.#slices++ < SPACED_SLICES && hasNodeSockets();
      this.#rest(spaced ? TURNS_PER_POLL : 1);
    });
  }

  #rest(turns: number): void {
    if (turns > 0 && !this.#dropped) {
      return void setImmediate(() => this.#rest(turns - 1));
    }
    this.#resting = false;
    this.#pump();
  }
}
