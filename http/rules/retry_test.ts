import { assertEquals } from "@std/assert";
import { retryAfter, retryDelay } from "./retry.ts";

const NOW = Date.UTC(2026, 0, 1, 12);

Deno.test("retryAfter reads seconds and the three forms of a date", () => {
  for (
    const [text, expected, date] of [
      ["0", 0],
      ["120", 120_000],
      ["Thu, 01 Jan 2026 12:00:07 GMT", 7000],
      ["Thursday, 01-Jan-26 12:00:07 GMT", 7000],
      ["Thu Jan  1 12:00:07 2026", 7000],
      ["Thu, 01 Jan 2026 11:00:00 GMT", 0],
      ["Thu, 01 Jan 2026 09:00:07 GMT", 7000, "Thu, 01 Jan 2026 09:00:00 GMT"],
      ["-1", undefined],
      ["soon 2", undefined],
      ["", undefined],
    ]
  ) {
    const headers = new Headers({ "retry-after": text, ...date && { date } });
    assertEquals(retryAfter(headers, NOW), expected, text);
  }
});

Deno.test("retryDelay doubles, with jitter, up to its limits", () => {
  const policy = { limit: 3, delay: 100, maxDelay: 500, maxRetryAfter: 9000 };
  const usual = { retry: 1, asked: undefined, timeLeft: Infinity, random: 0 };
  for (
    const [facts, expected] of [
      [{}, 100],
      [{ retry: 3 }, 400],
      [{ retry: 3, random: 1 }, 200],
      [{ retry: 5000 }, 500],
      [{ asked: 9000, random: 1 }, 9000],
      [{ asked: 9001 }, undefined],
      [{ asked: 0 }, 0],
      [{ timeLeft: 100 }, undefined],
    ]
  ) {
    const delay = retryDelay(policy, { ...usual, ...facts });
    assertEquals(delay, expected, JSON.stringify(facts));
  }
});
