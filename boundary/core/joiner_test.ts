import { assert, assertEquals, assertRejects } from "@std/assert";
import { readExactly } from "../../copy/transfer/read_exactly.ts";
import { onNextTurn } from "../../io/time/scheduling.ts";
import { toReader } from "../../io/to_reader.ts";
import { seeded } from "../../testing/random.ts";
import {
  manualSource,
  outcomeOf,
  recordsOf,
  textIn,
  textOf,
  utf8,
} from "../_test_util.ts";
import { splitParts } from "../bytes/split_parts.ts";

/** A long stretch in small chunks, each of which tells its place. */
const PACKETS = Array.from({ length: 300 }, (_, i) => `${i},`.padEnd(500, "."));

/** A stream that overwrites each chunk when it is asked for the next. */
function reusing(chunks, pause = () => undefined) {
  const buffer = new Uint8Array(20_000);
  return ReadableStream.from((async function* () {
    for (const chunk of chunks) {
      await pause();
      buffer.set(chunk);
      yield buffer.subarray(0, chunk.length);
      buffer.fill(0);
    }
  })());
}

const QUEUES = {
  "an array": (chunks) => chunks,
  "a stream": (chunks) => ReadableStream.from(chunks),
  "a stream that reuses its buffer": reusing,
};

for (const [name, queueOf] of Object.entries(QUEUES)) {
  Deno.test(`A long part joins the small chunks that wait: ${name}`, async () => {
    const large = "x".repeat(20_000);
    const texts = [...PACKETS, large, ...PACKETS, "a-", "-b", ...PACKETS, "-"];
    const got = [];
    for await (const part of splitParts(queueOf(texts.map(utf8)), "--")) {
      const chunks = await Array.fromAsync(part);
      assert(chunks.some(({ length }) => length > large.length));
      for (const { length, buffer } of chunks) {
        assert(length === buffer.byteLength && length <= 64 * 1024);
      }
      got.push(chunks.map(textOf).join(""));
    }
    assertEquals(got, recordsOf(texts.join(""), "--"));
  });
}

Deno.test("A long part is the same in any mix of bursts and reads", async () => {
  const random = seeded(11);
  for (let run = 0; run < 40; run++) {
    const texts = Array.from(
      { length: 600 },
      (_, i) => random(60) ? `${i}-`.slice(0, random(5)) : "--",
    );
    const source = reusing(
      texts.map(utf8),
      () => random(20) || new Promise(onNextTurn),
    );
    const records = recordsOf(texts.join(""), "--");
    let index = 0;
    for await (const part of splitParts(source, "--")) {
      const record = records[index++];
      const size = random(record.length + 1);
      assertEquals(
        textOf(await readExactly(part, size)),
        record.slice(0, size),
      );
      if (random(2)) await new Promise(onNextTurn);
      if (random(3)) assertEquals(await textIn(part), record.slice(size));
    }
    assertEquals(index, records.length);
  }
});

Deno.test("A part hands over what it has joined when the source pauses", async () => {
  const source = manualSource();
  const parts = splitParts(source.stream, "--")[Symbol.asyncIterator]();
  const burst = PACKETS.slice(0, 40);
  burst.forEach(source.send);
  const part = (await parts.next()).value;
  for (let round = 0; round < 3; round++) {
    assertEquals(textOf(await readExactly(part, 20_000)), burst.join(""));
    burst.forEach(source.send);
  }
  source.send("--end");
  source.end();
  assertEquals(await textIn((await parts.next()).value), "end");
  assert((await parts.next()).done);
});

Deno.test("A part reads no further ahead than its delimiter", async () => {
  let asked = 0;
  const source = reusing([...PACKETS, "--", "next"].map(utf8), () => asked++);
  for await (const part of splitParts(source, "--")) {
    assertEquals(await textIn(part), PACKETS.join(""));
    break;
  }
  assertEquals(asked, PACKETS.length + 1);
});

Deno.test("A part gives what it has joined before the source's failure", async () => {
  const burst = PACKETS.slice(0, 40);
  const chunks = [...burst.map(utf8), "no bytes", utf8("more")];
  for (const source of [chunks, ReadableStream.from(chunks)]) {
    const parts = splitParts(source, "--")[Symbol.asyncIterator]();
    const { got, error } = await outcomeOf((await parts.next()).value);
    assertEquals(got.map(textOf).join(""), burst.join(""));
    assert(error.message.endsWith("not a Uint8Array"));
    await assertRejects(() => parts.next(), TypeError, "not a Uint8Array");
  }
});

Deno.test("A failure met while reading ahead reaches the next read", async () => {
  const source = manualSource();
  const parts = splitParts(source.stream, "--")[Symbol.asyncIterator]();
  PACKETS.slice(0, 40).forEach(source.send);
  const part = (await parts.next()).value;
  await readExactly(part, 20_000);
  source.fail(new RangeError("broken"));
  await new Promise(onNextTurn);
  await assertRejects(() => textIn(part), RangeError, "broken");
  await parts.return();
});

Deno.test("Leaving the loop cancels a stream that has been asked ahead", async () => {
  const source = manualSource();
  PACKETS.slice(0, 40).forEach(source.send);
  for await (const part of splitParts(source.stream, "--")) {
    await readExactly(part, 20_000);
    break;
  }
  assert(source.cancelled);
});

Deno.test("A generator or a reader is never asked ahead", async () => {
  let asked;
  function* packets() {
    for (const text of PACKETS) {
      asked++;
      yield utf8(text);
    }
  }
  async function* awaited() {
    yield* packets();
  }
  for (const source of [packets(), awaited(), toReader(reusing(packets()))]) {
    asked = 0;
    for await (const part of splitParts(source, "--")) {
      await readExactly(part, 100 * 500);
      break;
    }
    assertEquals(asked, 100);
  }
});
