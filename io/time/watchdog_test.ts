import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { countingController, delay, never } from "../_test_tools.ts";
import { TimeoutError } from "../errors.ts";
import { Watchdog } from "./watchdog.ts";

Deno.test("a phase that times out rejects its own wait alone", async () => {
  const watchdog = new Watchdog({ idleTimeout: 5 });
  const other = Promise.withResolvers();
  const writing = watchdog.wait(other.promise, "write");
  const error = await assertRejects(
    () => watchdog.wait(never(), "read"),
    TimeoutError,
    "idleTimeout (5 ms)",
  );
  other.resolve(1);
  assertEquals([error.phase, await writing, watchdog.failure], [
    "read",
    1,
    undefined,
  ]);
  watchdog.dispose();
});

Deno.test("time that was waited elsewhere counts toward a limit", async () => {
  const watchdog = new Watchdog({ headersTimeout: 3_600_000, timeout: 20_000 });
  await assertRejects(
    () => watchdog.wait(never(), "headers", 3_599_995),
    TimeoutError,
    "headersTimeout (3600000 ms)",
  );
  watchdog.dispose();
});

Deno.test("the total timeout fails every wait, now and later", async () => {
  let told;
  const watchdog = new Watchdog({ timeout: 5 }, (reason) => told = reason);
  const error = await assertRejects(
    () => watchdog.sleep(Infinity),
    TimeoutError,
  );
  assertStrictEquals(
    await assertRejects(() => watchdog.wait(Promise.resolve())),
    error,
  );
  assertEquals([error.phase, told, watchdog.signal.reason], [
    "total",
    error,
    error,
  ]);
});

Deno.test("limits past 2^31 ms do not fire at once", async () => {
  const watchdog = new Watchdog({ timeout: 2 ** 40, idleTimeout: 2 ** 31 });
  assertEquals(
    await watchdog.wait(delay(20).then(() => "done"), "read"),
    "done",
  );
  watchdog.dispose();
});

Deno.test("many waits share one timer", async () => {
  const { setTimeout } = globalThis;
  let timers = 0;
  globalThis.setTimeout = (...args) => (timers++, setTimeout(...args));
  try {
    const watchdog = new Watchdog({
      idleTimeout: 60_000,
      writeTimeout: 60_000,
    });
    for (let i = 0; i < 1000; i++) {
      await watchdog.wait(Promise.resolve(), i % 2 ? "read" : "write");
    }
    watchdog.dispose();
  } finally {
    globalThis.setTimeout = setTimeout;
  }
  assertEquals(timers, 1);
});

Deno.test("many jobs share one listener, and leave none", () => {
  const { signal, listeners } = countingController();
  const watchdogs = Array.from({ length: 50 }, () => new Watchdog({ signal }));
  assertEquals(listeners.size, 1);
  for (const watchdog of watchdogs) watchdog.dispose();
  assertEquals(listeners.size, 0);
});

Deno.test("minSpeed counts only time spent waiting", async () => {
  const watchdog = new Watchdog({ minSpeed: 1000, speedWindow: 10 });
  await watchdog.sleep(40);
  assert(!watchdog.failure);
  const error = await assertRejects(
    () => watchdog.wait(never(), "read"),
    TimeoutError,
    "minSpeed (1000)",
  );
  assertEquals(error.phase, "speed");
});

Deno.test("a limit that is not valid is named", () => {
  for (
    const name of [
      "timeout",
      "idleTimeout",
      "writeTimeout",
      "headersTimeout",
      "speedWindow",
    ]
  ) {
    for (const value of [0, -1, NaN]) {
      assertThrows(() => new Watchdog({ [name]: value }), RangeError, name);
    }
    assertThrows(() => new Watchdog({ [name]: "5" }), TypeError, name);
  }
  assertThrows(
    () => new Watchdog({ signal: new AbortController() }),
    TypeError,
    "AbortSignal",
  );
});
