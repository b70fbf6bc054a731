import { assert, assertEquals, assertRejects } from "@std/assert";
import { through } from "../../io/through.ts";
import { manualSource, utf8 } from "../_test_util.ts";
import { lines } from "../text/lines.ts";

const chunks = () => ["a\nb\nc\n", "d", "\ne\n"].map(utf8);

Deno.test("Items and batches share one position", async () => {
  const both = lines(chunks());
  assertEquals((await both[Symbol.asyncIterator]().next()).value, "a");
  const batches = await Array.fromAsync(both.batches());
  assertEquals(batches, [["b", "c"], ["d", "e"]]);
});

Deno.test("Calls that are not awaited are answered in order", async () => {
  const iterator = lines(chunks())[Symbol.asyncIterator]();
  const steps = await Promise.all([..."1234567"].map(() => iterator.next()));
  assertEquals(steps.map((it) => it.value ?? it.done), [
    ..."abcde",
    true,
    true,
  ]);
});

Deno.test("return() is answered while next() is pending", async () => {
  const source = manualSource();
  const iterator = lines(source.stream)[Symbol.asyncIterator]();
  const pending = iterator.next();
  await iterator.return();
  assert((await pending).done && source.cancelled);
});

Deno.test("An abort comes before items that are ready", async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const iterator = lines(chunks(), { signal })[Symbol.asyncIterator]();
  await iterator.next();
  controller.abort(new Error("enough"));
  await assertRejects(() => iterator.next(), Error, "enough");
  assert((await iterator.next()).done);
});

Deno.test("A failure closes the source before the items are taken", async () => {
  const source = manualSource();
  source.send("a\nb\ntoo long");
  const iterator = lines(source.stream, { maxLength: 1 })
    [Symbol.asyncIterator]();
  assertEquals([(await iterator.next()).value, source.cancelled], ["a", true]);
  assertEquals((await iterator.next()).value, "b");
  await assertRejects(() => iterator.next(), Error, "line 3");
});

Deno.test("Items and batches fit pipeThrough", async () => {
  const stream = ReadableStream.from(chunks())
    .pipeThrough(through((source) => lines(source).batches()));
  assertEquals((await Array.fromAsync(stream)).flat(), [..."abcde"]);
});
