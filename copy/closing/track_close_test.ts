import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { bytes, never, socketPair, text } from "../../io/_test_tools.ts";
import { awkwardReader, awkwardWriter } from "../../testing/mod.ts";
import { assertPending, assertRejectsWith } from "../_test_tools.ts";
import { type CloseAttempt, readAll, trackClose } from "../mod.ts";

const error = new Error("on purpose");

const KINDS: Record<string, (close: () => void) => never> = {
  source: (close) => ({ read: never, close }),
  iterable: (close) => ({ [Symbol.iterator]: () => [].values(), close }),
  sink: (close) => ({ write: never, close }),
  connection: (close) => ({ read: never, write: never, close }),
  closer: (close) => ({ close }),
};

for (const [kind, make] of Object.entries(KINDS)) {
  Deno.test(`trackClose() of a ${kind} asks the hook until it agrees`, async () => {
    let closes = 0;
    const answers = [() => false, () => Promise.reject(error), () => undefined];
    const stacks: string[] = [];
    const tracked = trackClose(make(() => void closes++), {
      onClose: ({ stack }) => answers[stacks.push(stack) - 1]!(),
    });
    const whenClosed = tracked.whenClosed();
    await tracked.close();
    await assertRejectsWith(tracked.close(), error);
    await assertPending(whenClosed);
    assertEquals([tracked.closed, closes], [false, 0]);
    const culprit = () => tracked.close();
    await Promise.all([culprit(), tracked.close(), whenClosed]);
    await tracked.close();
    assertEquals([tracked.closed, closes, stacks.length], [true, 1, 3]);
    assertStringIncludes(stacks[2]!, "culprit");
  });

  Deno.test(`trackClose() of a ${kind} cannot refuse an abort`, async () => {
    let closes = 0;
    const controller = new AbortController();
    const seen: CloseAttempt[] = [];
    const tracked = trackClose(make(() => void closes++), {
      onClose: (attempt) => (seen.push(attempt), false),
      signal: controller.signal,
    });
    controller.abort(error);
    await tracked.whenClosed();
    assertEquals([tracked.closed, closes], [true, 1]);
    assertEquals(seen.map((a) => [a.aborted, a.reason]), [[true, error]]);
  });

  Deno.test(`trackClose() of a ${kind} ends the wait for a stuck hook`, async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const tracked = trackClose(make(() => {}), { onClose: never, signal });
    const closing = tracked.close();
    await assertPending(closing);
    controller.abort(error);
    await Promise.all([
      assertRejectsWith(closing, error),
      tracked.whenClosed(),
    ]);
  });
}

Deno.test("a source whose close was refused reads on", async () => {
  const source = trackClose(awkwardReader("abc"), { onClose: () => false });
  for await (const _ of source) break;
  assertEquals(text(await readAll(source)), "bc");
});

Deno.test("a sink counts as closed after a failed write or close", async () => {
  const broken = trackClose(awkwardWriter({ failAt: 0 }));
  await assertRejects(() => broken.write(bytes("a")));
  const unclosable = trackClose({
    write: never,
    close: () => Promise.reject(error),
  });
  await assertRejectsWith(unclosable.close(), error);
  await Promise.all([broken.whenClosed(), unclosable.whenClosed()]);
  assertEquals([broken.closed, unclosable.closed], [true, true]);
});

Deno.test("a half-close is not a close", async () => {
  const [near, far] = await socketPair();
  using _ = far;
  await using conn = trackClose(near);
  await conn.closeWrite();
  assertEquals([await far.read(new Uint8Array(1)), conn.closed], [null, false]);
  const signal = AbortSignal.abort(error);
  await assertRejectsWith(conn.whenClosed({ signal }), error);
});
