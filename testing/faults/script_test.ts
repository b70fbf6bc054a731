import { assertEquals, assertNotEquals } from "@std/assert";
import { seeded } from "../random.ts";
import { checkEntry } from "./check_fault.ts";
import type { Mode } from "./kinds.ts";
import { Script } from "./script.ts";

function draw(seed: number, mode: Mode = "body") {
  const script = new Script({ seed }, mode);
  return Array.from({ length: 500 }, () => script.take());
}

Deno.test("each entry goes to the port, a connection or a request", () => {
  const refuse = { effect: "refuse" } as const;
  const early = { effect: "reset", at: "accept" } as const;
  const late = { effect: "close" } as const;
  const script = new Script(
    { faults: [refuse, early, [refuse, late]] },
    "body",
  );
  assertEquals([script.forPort(), script.forPort()], [refuse, undefined]);
  assertEquals(script.forConnection(), [early]);
  assertEquals([script.forPort(), script.forConnection()], [refuse, undefined]);
  assertEquals([script.take(), script.take()], [[late], []]);
});

Deno.test("the built-in mix repeats for a seed", () => {
  assertEquals(draw(7), draw(7));
  assertNotEquals(draw(7), draw(-7));
});

Deno.test("the built-in mix holds what each server can have", () => {
  const wire = "blackhole close half-close latency reset slice stall throttle";
  for (
    const [mode, more] of [
      ["target", ""],
      ["handler", " status"],
      ["root", " status ignore-range shift-range short-range"],
    ] as const
  ) {
    const faults = draw(1, mode).flatMap((entry) => checkEntry(entry, mode));
    assertEquals(
      new Set(faults.map(({ effect }) => effect)),
      new Set((wire + more).split(" ")),
    );
    assertEquals(Math.round(faults.length / 50), 5);
  }
});

Deno.test("a seed that a user has written down keeps its meaning", () => {
  const random = seeded(1);
  assertEquals([random(1000), random(1000), random(1000)], [539, 233, 722]);
});
