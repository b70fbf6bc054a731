/** What the tests of this folder share. */

import { assert, assertRejects, assertStrictEquals } from "@std/assert";
import { setImmediate } from "node:timers";
import { delay, socketPair } from "../io/_test_tools.ts";

/** Lets all that can happen without outside help happen. */
export async function turn() {
  await delay(0);
  // A job that gives the event loop a turn waits for one of these, each time.
  for (let i = 0; i < 4; i++) await new Promise((done) => setImmediate(done));
}

/** Waits for a state that no event announces. */
export async function until(test: () => boolean, what: string) {
  for (let tries = 0; tries < 5000 && !test(); tries++) await delay(1);
  assert(test(), `Never happened: ${what}`);
}

export async function assertRejectsWith(
  promise: Promise<unknown>,
  reason: unknown,
) {
  assertStrictEquals(await assertRejects(() => promise), reason);
}

export async function assertPending(promise: Promise<unknown>) {
  const settled = promise.then(() => true, () => true);
  assert(!await Promise.race([settled, turn()]), "It has settled");
}

/** A sink that takes nothing until `open()`, and notes the size of each write. */
export function gatedSink() {
  const gate = Promise.withResolvers<void>();
  const sizes: number[] = [];
  return {
    sizes,
    open: gate.resolve,
    fail: gate.reject,
    async write(p: Uint8Array) {
      await gate.promise;
      sizes.push(p.length);
      return p.length;
    },
  };
}

/** Both ends of a TLS connection on loopback, after the handshake. */
export async function tlsPair() {
  const pem = (name: string) =>
    Deno.readTextFileSync(
      new URL(`../testdata/tls/${name}.pem`, import.meta.url),
    );
  const hostname = "127.0.0.1";
  const keys = { cert: pem("cert"), key: pem("key") };
  using listener = Deno.listenTls({ hostname, port: 0, ...keys });
  const pair = await Promise.all([
    Deno.connectTls({ ...listener.addr, caCerts: [pem("ca")] }),
    listener.accept(),
  ]);
  await Promise.all(pair.map((end) => end.handshake()));
  return pair;
}

export const TRANSPORTS = Object.entries({ TCP: socketPair, TLS: tlsPair });
