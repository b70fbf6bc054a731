import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, bytes, delay, noise } from "../../io/_test_tools.ts";
import { awkwardWriter } from "./awkward_writer.ts";

const hello = bytes("hello");

Deno.test("awkwardWriter() writes short, as told", async () => {
  for (
    const [options, counts, taken] of [
      [{}, [1, 1], "hh"],
      [{ size: 3 }, [3, 3], "helhel"],
      [{ size: Infinity, empty: true }, [0, 5], "hello"],
    ] as const
  ) {
    const writer = awkwardWriter(options);
    assertEquals([await writer.write(hello), await writer.write(hello)], [
      ...counts,
    ]);
    assertEquals(writer.text(), taken);
  }
});

Deno.test("awkwardWriter() fails or stalls at the exact byte", async () => {
  const failing = awkwardWriter({ size: 9, failAt: 3 });
  assertEquals(await failing.write(hello), 3);
  await assertRejects(() => failing.write(hello), Error, "at byte 3");
  const stalling = awkwardWriter({ size: 9, stallAt: 3 });
  assertEquals(await stalling.write(hello), 3);
  assertEquals(
    await Promise.race([stalling.write(hello), delay(0)]),
    undefined,
  );
  assertEquals([failing.text(), stalling.text()], ["hel", "hel"]);
});

Deno.test("awkwardWriter() catches a buffer that is changed too soon", async () => {
  const writer = awkwardWriter();
  const p = bytes("a");
  const written = writer.write(p);
  p.set(bytes("b"));
  await written;
  p.set(bytes("c"));
  assertEquals(writer.text(), "b");
});

Deno.test("awkwardWriter() is a web stream too", async () => {
  const data = noise(5000);
  const writer = awkwardWriter({ size: "random", empty: true });
  await ReadableStream.from([data]).pipeTo(writer.writable);
  assertBytes(writer.bytes(), data);
  assertEquals(writer.state, "closed");
});

Deno.test("awkwardWriter() keeps the first way in which it ended", async () => {
  const aborted = awkwardWriter();
  await aborted.writable.abort("why");
  aborted.close();
  assertEquals([aborted.state, aborted.reason], ["aborted", "why"]);
  await assertRejects(() => aborted.write(hello), TypeError, "is aborted");
  const closed = awkwardWriter();
  closed.close();
  closed.abort("late");
  assertEquals([closed.state, closed.reason], ["closed", undefined]);
});
