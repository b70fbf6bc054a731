import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes, never, text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/errors.ts";
import { awkwardReader } from "../../testing/mod.ts";
import { assertPending, assertRejectsWith, until } from "../_test_tools.ts";
import { concatSources, readAll, readExactly } from "../mod.ts";

const error = new Error("on purpose");

Deno.test("concatSources() opens each source after closing the last", async () => {
  const log: string[] = [];
  const lazy = (name: string) => () => {
    log.push(`open ${name}`);
    const close = () => void log.push(`close ${name}`);
    return Promise.resolve({ read: awkwardReader(name).read, close });
  };
  const joined = concatSources(["a", "", "b"].map(lazy));
  assertEquals(log, []);
  assertEquals(text(await readAll(joined)), "ab");
  assertEquals(log, [
    "open a",
    "close a",
    "open ",
    "close ",
    "open b",
    "close b",
  ]);
});

Deno.test("concatSources() closes what waits, and calls no more functions", async () => {
  const sources = [awkwardReader("ab"), awkwardReader("c"), awkwardReader("d")];
  let calls = 0;
  const joined = concatSources([
    sources[0]!,
    () => (calls++, []),
    sources[1]!,
    sources[2]!.readable,
  ]);
  await readExactly(joined, 1);
  await joined.close();
  assertEquals(sources.map(({ closed }) => closed), [true, true, true]);
  assertEquals(calls, 0);
});

Deno.test("concatSources() ends an endless generator", async () => {
  let ended = false;
  async function* endless() {
    try {
      for (;;) yield new Blob(["ab"]);
    } finally {
      ended = true;
    }
  }
  const joined = concatSources(endless());
  assertEquals(text(await readExactly(joined, 5)), "ababa");
  await joined.close();
  assertEquals(ended, true);
});

Deno.test("concatSources() closes a source that opens too late", async () => {
  const late = awkwardReader("a");
  const opened = Promise.withResolvers<typeof late>();
  let signal: AbortSignal | undefined;
  const joined = concatSources([(given) => (signal = given, opened.promise)]);
  const reading = readAll(joined);
  await assertPending(reading);
  await Promise.all([joined.close(), assertRejects(() => reading, TypeError)]);
  assertEquals(signal!.aborted, true);
  opened.resolve(late);
  await until(() => late.closed, "the source is closed");
});

Deno.test("concatSources() closes while its list is stuck", async () => {
  const joined = concatSources(async function* () {
    yield await never();
  }());
  const reading = readAll(joined);
  await assertPending(reading);
  await Promise.all([joined.close(), assertRejects(() => reading, TypeError)]);
});

Deno.test("concatSources() passes on the errors of opening and closing", async () => {
  const fail = () => Promise.reject(error);
  const next = awkwardReader("b");
  await assertRejectsWith(readAll(concatSources([fail, next])), error);
  assertEquals(next.closed, true);
  const bad = (close: unknown) => ({ read: awkwardReader("a").read, close });
  await assertRejectsWith(readAll(concatSources([bad(fail)])), error);
  const other = () => Promise.reject(new Error("other"));
  const joined = concatSources([bad(fail), bad(other)]);
  const all = await assertRejects(() => joined.close(), AggregateError);
  assertEquals(all.errors.length, 2);
});

Deno.test("concatSources() refuses what is not a list of sources", async () => {
  for (const value of [bytes("ab"), "ab", new Blob(), undefined]) {
    assertThrows(() => concatSources(value as never), TypeError, "an array");
  }
  const paths = concatSources(["a.txt" as never]);
  await assertRejects(() => readAll(paths), TypeError, "Deno.open");
});

Deno.test("concatSources() never reads on past a source that did not open", async () => {
  const idle = new TimeoutError("idle", { phase: "read" });
  const joined = concatSources([() => Promise.reject(idle), bytes("b")]);
  await assertRejectsWith(joined.read(new Uint8Array(1)), idle);
  await assertRejectsWith(joined.read(new Uint8Array(1)), idle);
});
