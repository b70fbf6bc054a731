import { assertEquals, assertThrows } from "@std/assert";
import { checkEntry, checkFault } from "./check_fault.ts";
import { scheduleOf } from "./kinds.ts";

Deno.test("checkFault() names what is wrong", () => {
  const table: [unknown, ErrorConstructor, string][] = [
    ["close", TypeError, "A fault must be an object"],
    [{ effect: "toString" }, TypeError, 'effect must be one of "stall"'],
    [{ effect: "close", at: "body" }, TypeError, 'at of "close" must be'],
    [{ effect: "close", at: -1 }, RangeError, "not -1"],
    [{ effect: "close", ms: 1 }, TypeError, 'has no parameter "ms"'],
    [{ effect: "stall", ms: NaN }, RangeError, 'ms of "stall"'],
    [{ effect: "latency" }, TypeError, 'ms of "latency"'],
    [{ effect: "throttle", rate: 0 }, RangeError, "above 0"],
    [{ effect: "slice", size: 0 }, RangeError, "from 1 up"],
    [{ effect: "half-close", side: "both" }, TypeError, 'not "both"'],
    [{ effect: "status", status: 101 }, RangeError, "200 to 599"],
    [{ effect: "status", status: 500, at: 1 }, RangeError, '"headers"'],
    [{ effect: "status", status: 500, retryAfter: "\n" }, TypeError, "ASCII"],
    [
      { effect: "status", status: 500, retryAfter: new Date(NaN) },
      TypeError,
      "retryAfter",
    ],
    [{ effect: "length", by: 0.5 }, RangeError, "a whole number"],
    [{ effect: "replace", body: 1 }, RangeError, "a Uint8Array or a string"],
  ];
  for (const [fault, type, part] of table) {
    assertThrows(() => checkFault(fault as never, "body"), type, part);
  }
});

Deno.test("checkFault() refuses an effect that the server cannot have", () => {
  for (
    const [fault, mode] of [
      [{ effect: "status", status: 500 }, "target"],
      [{ effect: "ignore-range" }, "handler"],
      [{ effect: "replace", body: "" }, "root"],
    ] as const
  ) assertThrows(() => checkFault(fault, mode), TypeError, `not a ${mode}`);
});

Deno.test("an entry is copied, and its faults get their default moments", () => {
  const close = { effect: "close" as const, at: 1 };
  const faults = checkEntry(
    [close, { effect: "stall" }, { effect: "refuse" }, {
      effect: "ignore-range",
    }],
    "body",
  );
  close.at = 2;
  assertEquals(scheduleOf(faults), [
    { effect: "close", at: 1 },
    { effect: "stall", at: "headers" },
    { effect: "refuse", at: "accept" },
  ]);
});
