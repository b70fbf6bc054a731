import { assertEquals } from "@std/assert";
import { progressLine } from "./status.ts";

const half = {
  written: 1024,
  total: 2048,
  percent: 50,
  speed: 512,
  timeLeft: 2000,
};

Deno.test("progress shows size, speed and time left", () => {
  const text = "50%  1.0 KiB of 2.0 KiB  512 B/s  2.0s left";
  assertEquals(progressLine(half), text);
  assertEquals(progressLine(half, 68), `[#####-----]  ${text}`);
  assertEquals(progressLine(half, 12), " 50%  1.0 K");
  assertEquals(progressLine({ written: 5, speed: 0 }, 80), "5 B  0 B/s");
});
