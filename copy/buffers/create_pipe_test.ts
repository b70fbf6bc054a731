import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { lines, readUntil } from "../../boundary/mod.ts";
import { assertBytes, bytes, noise, text } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import { assertPending, assertRejectsWith } from "../_test_tools.ts";
import { copy, createPipe, readAll, readExactly, withTimeout } from "../mod.ts";

const error = new Error("on purpose");

Deno.test("a pipe holds its capacity, and shows what it holds", async () => {
  const { reader, writer } = createPipe({ capacity: 4 });
  const writing = writer.write(bytes("abcdef"));
  await assertPending(writing);
  reader.peek().fill(0);
  assertEquals([reader.buffered, text(reader.peek())], [4, "abcd"]);
  assertEquals(text(await readExactly(reader, 2)), "ab");
  await writing;
  assertEquals(text(reader.peek()), "cdef");
});

Deno.test("a pipe shows what a consumer has put back", async () => {
  const { reader, writer } = createPipe();
  await writer.write(bytes("head\nrest"));
  assertEquals(text((await readUntil(reader, "\n")).bytes), "head");
  assertEquals(text(reader.peek()), "rest");
});

Deno.test("a pipe keeps the bytes of a read that was given up", async () => {
  const { reader, writer } = createPipe();
  await using timed = withTimeout(reader, { idleTimeout: 5 });
  await assertRejects(() => timed.read(new Uint8Array(9)), TimeoutError);
  await writer.write(bytes("late"));
  await writer.close();
  assertEquals(text(await readAll(timed)), "late");
});

Deno.test("a pipe's reader gets what is buffered, then the writer's error", async () => {
  const { reader, writer } = createPipe();
  await writer.write(bytes("ab"));
  await writer.abort(error);
  assertEquals(text(await readExactly(reader, 2)), "ab");
  await assertRejectsWith(reader.read(new Uint8Array(1)), error);
});

Deno.test("a pipe's writer gets the reader's error, at every call", async () => {
  for (const call of ["write", "close", "readerDone"] as const) {
    const { reader, writer } = createPipe();
    await reader.abort(error);
    await assertRejectsWith(writer[call](bytes("a") as never), error);
  }
});

Deno.test("closing a pipe's reader ends a write that waits", async () => {
  const { reader, writer } = createPipe({ capacity: 1 });
  const writing = writer.write(bytes("ab"));
  await assertPending(writing);
  const broken = assertRejects(() => writing, TypeError, "reader is closed");
  await Promise.all([reader.close(), broken]);
});

Deno.test("readerDone() waits for the end, or for a close with nothing left", async () => {
  for (const finish of ["end", "close", "early close"]) {
    const { reader, writer } = createPipe();
    await writer.write(bytes("ab"));
    await writer.close();
    await readExactly(reader, finish === "early close" ? 1 : 2);
    const done = writer.readerDone();
    await assertPending(done);
    await (finish === "end" ? readAll(reader) : reader.close());
    if (finish === "early close") await assertRejects(() => done, TypeError);
    else await done;
  }
  const signal = AbortSignal.abort(error);
  await assertRejectsWith(createPipe().writer.readerDone({ signal }), error);
});

Deno.test("a pipe gives each line as soon as it is written", async () => {
  const { reader, writer } = createPipe();
  await writer.write(bytes("0\n"));
  const seen = [];
  for await (const line of lines(reader)) {
    if (seen.push(line) === 3) await writer.close();
    else await writer.write(bytes(`${seen.length}\n`));
  }
  assertEquals(seen, ["0", "1", "2"]);
});

Deno.test("a pipe is the body of an upload, whole or visibly broken", async () => {
  const arrived = Promise.withResolvers<void>();
  const broken = Promise.withResolvers<unknown>();
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      if (request.method === "POST") return new Response(await request.bytes());
      arrived.resolve();
      broken.resolve(await request.bytes().catch(() => "broken"));
      return new Response();
    },
  );
  const url = `http://127.0.0.1:${server.addr.port}/`;
  const content = noise(300_000);
  const whole = createPipe({ capacity: 10_000 });
  const [response] = await Promise.all([
    fetch(url, { method: "POST", body: whole.reader.readable }),
    copy(content, whole.writer, { close: true }),
    whole.writer.readerDone(),
  ]);
  assertBytes(await response.bytes(), content);

  const half = createPipe();
  const failed = assertRejects(() =>
    fetch(url, { method: "PUT", body: half.reader.readable })
  );
  await half.writer.write(bytes("half"));
  await arrived.promise;
  await Promise.all([half.writer.abort(error), failed]);
  assertEquals(await broken.promise, "broken");
});

Deno.test("a pipe must have a cap", () => {
  assertThrows(() => createPipe({ capacity: 0 }), RangeError, "capacity");
});
