import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { seeded } from "../../testing/random.ts";
import {
  chunksOf,
  type Match,
  matchesOf,
  searches,
  testKernels,
  textOf,
  utf8,
} from "../_test_util.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { SAMPLED_FROM } from "./sampler.ts";
import { Scanner } from "./scanner.ts";

function scanAll(chunks: Iterable<Uint8Array>, needles: string[]) {
  const scanner = new Scanner(needles.map(utf8));
  const matches: Match[] = [];
  let text = "";
  for (const chunk of [...chunks, null]) {
    scanner.scan(chunk);
    for (let i = 0; i < scanner.count; i++) {
      matches.push({
        start: text.length + scanner.starts[i]!,
        end: text.length + scanner.endOf(i),
        needle: scanner.which[i]!,
      });
    }
    text += textOf(scanner.block());
  }
  return { matches, text };
}

function check(text: string, needles: string[], sizes: number[]): void {
  // As text, since a deep comparison of so many matches is slow.
  const expected = JSON.stringify({ matches: matchesOf(text, needles), text });
  for (const size of sizes) {
    const found = scanAll(chunksOf(utf8(text), size), needles);
    assertEquals(JSON.stringify(found), expected);
  }
}

for (const most of [1, 4, 20]) {
  testKernels(`Scanner equals the reference with up to ${most} needles`, () => {
    const size = fc.integer({ min: 2, max: 200 });
    fc.assert(
      fc.property(searches(most), size, ({ text, needles }, size) => {
        check(text, needles, [1, size, WINDOW]);
      }),
      { seed: most, numRuns: 300 },
    );
  });
}

testKernels("Scanner finds a match at every place in a chunk", () => {
  for (const size of [1, 2, 15, 16, 17, 32, 33, 65]) {
    const needle = "Xy".repeat(size).slice(0, size);
    for (let before = 0; before <= 140; before++) {
      const text = (".".repeat(before) + needle).padEnd(140, ".");
      check(text, [needle], [WINDOW]);
      check(text, ["none", needle], [WINDOW]);
    }
  }
});

testKernels("Scanner takes needles past 256 bytes and past the window", () => {
  const random = seeded(1);
  for (const size of [257, 5000, WINDOW, WINDOW + 1, 2 * WINDOW + 9]) {
    const needle = Array.from({ length: size }, () => "abQ"[random(3)]).join(
      "",
    );
    const near = `${needle.slice(0, -1)}.`;
    const text = `${needle}${near}..${needle}${needle}.${needle.slice(0, -1)}`;
    check(text, [needle], [1460, WINDOW]);
    check(text, [needle, needle.slice(5, 200)], [WINDOW]);
  }
});

testKernels("Scanner finds a sampled needle wherever it lies or is cut", () => {
  const random = seeded(2);
  const letters = (length: number) =>
    Array.from({ length }, () => "abcdefgh"[random(8)]).join("");
  for (const size of [SAMPLED_FROM, 40, 128, 129, 150]) {
    const needle = letters(size);
    for (let before = 0; before <= 2 * size + 50; before++) {
      const cut = needle.slice(0, random(size));
      const text = ".".repeat(before) + needle + letters(random(99)) + cut +
        needle + ".".repeat(60) + cut;
      check(text, [needle], [size + 50, 2 * size + 48, WINDOW]);
    }
  }
});

testKernels("Scanner stays right when the filter gives up", () => {
  for (const half of [4, 150]) {
    const needle = `${"QZ".repeat(half)}ZQ${"QZ".repeat(half)}`;
    const noise = "QZ".repeat(20_000);
    check(noise + needle + noise + needle, [needle], [1460, WINDOW]);
    check(noise + needle + noise, [needle, "QZQZZ"], [1460, WINDOW]);
  }
});

testKernels("Scanner takes a window in which every byte matches", () => {
  check("a".repeat(WINDOW + 5), ["a"], [WINDOW]);
  check("a".repeat(WINDOW + 5), ["a", `${"a".repeat(40)}b`], [WINDOW]);
});

testKernels("Scanner does not see what an earlier chunk left in memory", () => {
  check("needle".repeat(100), ["needle"], [WINDOW]);
  check(`${".".repeat(60)}nee`, ["needle"], [WINDOW]);
  check(`${".".repeat(60)}nee`, ["needle", "dle"], [WINDOW]);
});

testKernels("Scanner holds back only what could become a match", () => {
  fc.assert(
    fc.property(searches(4), ({ text, needles }) => {
      const scanner = new Scanner(needles.map(utf8));
      if (text !== "") scanner.scan(utf8(text));
      // The search stands still at the first start of a needle that is cut off.
      const inner = matchesOf(text, needles);
      const isOpen = (at: number) =>
        !inner.some(({ start, end }) => start < at && at < end) &&
        needles.some((needle) =>
          needle.length > text.length - at && needle.startsWith(text.slice(at))
        );
      let settled = 0;
      while (settled < text.length && !isOpen(settled)) settled++;
      assertEquals(scanner.held, text.length - settled);
    }),
    { seed: 1, numRuns: 300 },
  );
});
