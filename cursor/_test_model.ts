/** What both cursors should do, written over the whole input at once. */

import { assertEquals } from "@std/assert";
import * as fc from "fast-check";

/** The name of a method, and its arguments. */
export type Call = [name: string, ...args: unknown[]];

// deno-lint-ignore no-explicit-any
type Methods = any;

const LINE_END = /\r\n|\r|\n/;

function fail(name: string): never {
  throw Object.assign(new Error(), { name });
}

/** Bytes are modelled as characters below U+0100. */
export const latin1 = (bytes: Uint8Array) => String.fromCharCode(...bytes);
export const bytesOf = (text: string) =>
  Uint8Array.from(text, (unit) => unit.charCodeAt(0));

const size = (text: string) => [...text].length;

/** A cursor over `text`, which bad bytes follow if it is `flawed`. */
export class Model {
  done = "";
  constructor(
    public rest: string,
    readonly maxLength = Infinity,
    readonly flawed = false,
  ) {}

  get position() {
    const lines = this.done.split(LINE_END);
    const column = size(lines.at(-1)!) + 1;
    return { offset: size(this.done), line: lines.length, column };
  }

  #take(text: string) {
    this.done += text;
    this.rest = this.rest.slice(text.length);
    return text;
  }

  #atEnd() {
    if (this.flawed) fail("DecodeError");
  }

  #cap(count: number) {
    if (count > this.maxLength) fail("LimitError");
  }

  #first(count: number) {
    return [...this.rest].slice(0, count).join("");
  }

  #run(test: (rune: string) => boolean) {
    const stop = [...this.rest].findIndex((rune) => !test(rune));
    return this.#first(stop < 0 ? Infinity : stop);
  }

  fill(count: number) {
    this.#cap(count);
    if (size(this.rest) < count) this.#atEnd();
    return Math.min(size(this.rest), count);
  }

  peek(ahead: number) {
    this.fill(ahead + 1);
    return [...this.rest][ahead] ?? null;
  }

  next() {
    const rune = this.peek(0);
    return rune && this.#take(rune);
  }

  advance(count: number) {
    const done = size(this.#take(this.#first(count)));
    if (done < count) this.#atEnd();
    return done;
  }

  startsWith(prefix: string) {
    if (this.rest.startsWith(prefix)) return true;
    if (prefix.startsWith(this.rest)) this.#atEnd();
    return false;
  }

  consume(prefix: string) {
    return this.select([prefix]) !== null;
  }

  select(prefixes: string[]) {
    const [longest] = prefixes.filter((prefix) => this.rest.startsWith(prefix))
      .sort((a, b) => b.length - a.length);
    if (longest !== undefined) return this.#take(longest);
    if (prefixes.some((prefix) => prefix.startsWith(this.rest))) this.#atEnd();
    return null;
  }

  readWhile(test: (rune: string) => boolean) {
    const run = this.#run(test);
    this.#cap(size(run));
    if (run === this.rest) this.#atEnd();
    return this.#take(run);
  }

  skipWhile(test: (rune: string) => boolean) {
    const run = this.#take(this.#run(test));
    if (this.rest === "") this.#atEnd();
    return size(run);
  }

  peekExactly(count: number) {
    if (this.fill(count) < count) fail("TruncatedError");
    return this.#first(count);
  }

  readExactly(count: number) {
    return this.#take(this.peekExactly(count));
  }

  readLine() {
    const { text, delimiter } = this.readUntil(["\r\n", "\r", "\n"]);
    return text || delimiter ? text : null;
  }

  readUntil(delimiters: string[]) {
    const [found] = delimiters
      .map((delimiter) => ({ delimiter, at: this.rest.indexOf(delimiter) }))
      .filter(({ at }) => at >= 0)
      .sort((a, b) => a.at - b.at || b.delimiter.length - a.delimiter.length);
    const text = this.rest.slice(0, found?.at);
    this.#cap(size(text));
    if (!found) this.#atEnd();
    this.#take(text + (found?.delimiter ?? ""));
    return { text, delimiter: found?.delimiter ?? null };
  }

  readRest() {
    return this.readWhile(() => true);
  }

  currentLine() {
    const inCrLf = this.done.endsWith("\r") && this.rest.startsWith("\n");
    const before = [...this.done.split(LINE_END).at(-1)!].slice(-256);
    const after = [...this.rest.slice(+inCrLf).split(LINE_END)[0]!];
    return [...before, ...after.slice(0, 256)].join("");
  }
}

/** Calls that both cursors have, with arguments made of `alphabet`. */
export function sharedCalls(alphabet: string[]): fc.Arbitrary<Call> {
  const word = textOf(alphabet, 3);
  const test = fc.subarray(alphabet)
    .map((stops) => (rune: string) => !stops.includes(rune));
  const named = (...names: string[]) => fc.constantFrom(...names);
  const counted = named(
    ...["peek", "advance", "fill", "peekExactly", "readExactly"],
    ...["peekSync", "advanceSync", "readExactlySync"],
  );
  return fc.oneof(
    fc.tuple(named("next", "nextSync", "readLine", "currentLine")),
    { weight: 2, arbitrary: fc.tuple(counted, fc.nat(6)) },
    fc.tuple(named("startsWith", "consume"), word),
    fc.tuple(named("select"), fc.array(word, { maxLength: 5 })),
    fc.tuple(named("readWhile", "skipWhile"), test),
  );
}

export function textOf(alphabet: string[], maxLength: number, minLength = 0) {
  const unit = fc.constantFrom(...alphabet);
  return fc.string({ unit, minLength, maxLength, size: "max" });
}

/** Makes each call on a cursor or a model, and lists all that can be seen. */
export async function trace(cursor: Methods, calls: Call[]) {
  const seen = [];
  for (const [i, [name, ...args]] of calls.entries()) {
    let result;
    try {
      result = await perform(cursor, name, args);
    } catch (error) {
      result = { error: (error as Error).name };
    }
    // Lines are counted on request, so not after every call.
    seen.push([name, result, i % 3 === 1 ? null : cursor.position]);
  }
  return seen;
}

async function perform(cursor: Methods, name: string, args: unknown[]) {
  const count = args[0] as number ?? 1;
  if (name === "fill") return Math.min(await cursor.fill(count), count);
  if (!name.endsWith("Sync")) return await cursor[name](...args);
  const needed = name === "peekSync" ? count + 1 : count;
  const enough = await cursor.fill(needed) >= needed;
  if (!(cursor instanceof Model)) return cursor[name](...args);
  if (!enough) fail("RangeError");
  const result = (cursor as Methods)[name.slice(0, -"Sync".length)](...args);
  return name === "advanceSync" ? undefined : result;
}

/** Like `assertEquals`, but quick, and it names the first call that differs. */
export function assertTrace(
  actual: unknown[],
  expected: unknown[],
  way: string,
) {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  for (const [i, step] of expected.entries()) {
    assertEquals({ way, i, step: actual[i] }, { way, i, step });
  }
}
