/** The rules that hold for every function of this entry. */

import { assert, assertEquals, assertRejects } from "@std/assert";
import { countingController } from "../io/_test_tools.ts";
import { keepOpen } from "../io/keep_open.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { utf8 } from "./_test_util.ts";
import * as boundary from "./mod.ts";

async function drain(items: AsyncIterable<unknown>) {
  for await (const _ of items);
}

/** Each takes a source, a needle and options. */
const ITERABLES = {
  isolate: boundary.isolate,
  isolatePieces: boundary.isolatePieces,
  split: boundary.split,
  splitParts: boundary.splitParts,
  replace: (source, needle, options) =>
    boundary.replace(source, needle, "", options),
  "replace with a table": (source, needle, options) =>
    boundary.replace(source, [[needle, ""]], options),
  lines: (source, _, options) => boundary.lines(source, options),
  "lines in batches": (source, _, options) =>
    boundary.lines(source, options).batches(),
};
const ONE_SHOTS = {
  count: boundary.count,
  countAny: boundary.countAny,
  countLines: (source, _, options) => boundary.countLines(source, options),
  countCodePoints: (source, _, options) =>
    boundary.countCodePoints(source, options),
};
const ALL = { ...ONE_SHOTS };
for (const [name, open] of Object.entries(ITERABLES)) {
  ALL[name] = async (...args) => await drain(open(...args));
}

const TEXT = "a;b\nc;d\n";

/** Registers one test that runs `check` on each of `functions`. */
function testEach(rule: string, functions, check): void {
  Deno.test(rule, async () => {
    for (const [name, run] of Object.entries(functions)) {
      try {
        await check(run, name);
      } catch (cause) {
        throw new Error(`${name} breaks the rule`, { cause });
      }
    }
  });
}

testEach(
  "One-shots leave the source open and unlocked",
  ONE_SHOTS,
  async (run) => {
    const source = awkwardReader(TEXT);
    await run(source, ";");
    assertEquals([source.offset, source.closed], [TEXT.length, false]);
    const { readable } = awkwardReader(TEXT);
    await run(readable, ";");
    assert(!readable.locked);
  },
);

testEach(
  "A loop closes the source however it ends",
  ITERABLES,
  async (open) => {
    const [whole, left, kept] = [1, 2, 3].map(() => awkwardReader(TEXT));
    await drain(open(whole, ";"));
    for await (const _ of open(left, ";")) break;
    await drain(open(keepOpen(kept), ";"));
    assertEquals([whole.closed, left.closed, kept.closed], [true, true, false]);
    assert(left.offset < TEXT.length);
  },
);

testEach(
  "A source that fails is closed, and its error kept",
  ALL,
  async (run) => {
    for (const failAt of [0, 5, TEXT.length]) {
      const error = new Error("cut");
      const source = awkwardReader(TEXT, { failAt, error });
      assert(await assertRejects(() => run(source, ";")) === error);
      assert(source.closed);
    }
  },
);

testEach("An abort ends the wait for a silent source", ALL, async (run) => {
  for (const text of ["", TEXT]) {
    const controller = countingController();
    let closed = false;
    let rest = utf8(text);
    const source = {
      read(p: Uint8Array) {
        const { length } = rest;
        p.set(rest);
        rest = utf8("");
        if (length > 0) return Promise.resolve(length);
        queueMicrotask(() => controller.abort(new Error("enough")));
        return new Promise(() => {});
      },
      close: () => new Promise(() => closed = true),
    };
    const { signal } = controller;
    const error = await assertRejects(() => run(source, ";", { signal }));
    assert(error === signal.reason && closed);
    assertEquals(controller.listeners.size, 0);
  }
});

testEach("An abort ends a source that never waits", ALL, async (run) => {
  const chunk = utf8(TEXT);
  const endless = {
    [Symbol.iterator]: () => ({ next: () => ({ value: chunk }) }),
  };
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error("enough")));
  const { signal } = controller;
  await assertRejects(() => run(endless, ";", { signal }), Error, "enough");
});

testEach("A signal that has aborted lets nothing be read", ALL, async (run) => {
  const source = awkwardReader(TEXT);
  const signal = AbortSignal.abort(new Error("enough"));
  await assertRejects(() => run(source, ";", { signal }), Error, "enough");
  assertEquals([source.offset, source.closed], [0, true]);
});

testEach("No listener outlives its job", ALL, async (run) => {
  const { signal, listeners } = countingController();
  await run(utf8(TEXT), ";", { signal });
  assertEquals(listeners.size, 0);
});

testEach("Bad arguments are refused before any I/O", ALL, async (run, name) => {
  const stream = new ReadableStream();
  const refuses = (type, words, ...args) =>
    assertRejects(() => run(...args), type, words);
  await refuses(TypeError, "Deno.open", "file.txt", ";");
  await refuses(TypeError, "signal", stream, ";", { signal: {} });
  if (/lines|Lines|CodePoints/.test(name)) {
    await refuses(RangeError, "encoding", stream, "", { encoding: "klingon" });
  } else {
    await refuses(RangeError, "empty", stream, "");
    await refuses(RangeError, "empty", stream, new Uint8Array());
    await refuses(RangeError, "surrogate", stream, "\ud83d");
    await refuses(TypeError, "a string or a Uint8Array", stream, 10);
  }
  if (name === "lines" || name === "split") {
    await refuses(RangeError, "maxLength", stream, ";", { maxLength: 1.5 });
    await refuses(TypeError, 'not "cut"', stream, ";", { overlong: "cut" });
  }
  assert(!stream.locked);
});

Deno.test("An abort ends slow work on the lines of a single chunk", async () => {
  const chunk = utf8("a line\n".repeat(5000));
  function work(line: string) {
    for (const end = performance.now() + 1; performance.now() < end;);
    return line;
  }
  const read = async (signal) => {
    for await (const line of boundary.lines(chunk, { signal })) work(line);
  };
  const write = (signal) =>
    boundary.mapLines(new WritableStream(), work, { signal }).write(chunk);
  for (const run of [read, write]) {
    const controller = new AbortController();
    const running = run(controller.signal);
    setTimeout(() => controller.abort(new Error("enough")), 5);
    await assertRejects(() => running, Error, "enough");
  }
});
