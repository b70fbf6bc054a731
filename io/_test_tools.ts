/** Small things that the tests of every folder need. */

import { assert } from "@std/assert";

export const bytes = (text: string) => new TextEncoder().encode(text);
export const text = (data: Uint8Array) => new TextDecoder().decode(data);
export const never = () => new Promise<never>(() => {});
export const delay = (ms: number) =>
  new Promise((done) => setTimeout(done, ms));

/** Bytes that differ for each seed and have no short period. */
export function noise(size: number, seed = 1) {
  const words = new Uint32Array(Math.ceil(size / 4));
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  for (let i = 0; i < words.length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    words[i] = state ^= state << 5;
  }
  return new Uint8Array(words.buffer, 0, size);
}

/** Like `assertEquals`, but quick and brief for megabytes. */
export function assertBytes(
  actual: Uint8Array,
  expected: Uint8Array,
  note = "",
) {
  let at = 0;
  while (at < actual.length && actual[at] === expected[at]) at++;
  assert(
    at === actual.length && at === expected.length,
    `${note} Got ${actual.length} bytes for ${expected.length}, differing at ${at}`,
  );
}

/** A folder that disposal removes. */
export async function tempFolder() {
  const path = await Deno.realPath(await Deno.makeTempDir());
  return {
    path,
    names: () => [...Deno.readDirSync(path)].map(({ name }) => name).sort(),
    [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }),
  };
}

/** Both ends of a TCP connection on loopback. */
export async function socketPair() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return await Promise.all([Deno.connect(listener.addr), listener.accept()]);
}

/** A controller whose signal tells how many listeners it has. */
export function countingController() {
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = new Set();
  for (const name of ["addEventListener", "removeEventListener"] as const) {
    const original = signal[name].bind(signal);
    signal[name] = (type: string, listener: EventListener) => {
      listeners[name === "addEventListener" ? "add" : "delete"](listener);
      original(type, listener);
    };
  }
  return Object.assign(controller, { listeners });
}
