import { assertEquals } from "@std/assert";
import { figures, layOutOne, layOutSeveral } from "./layout.ts";

const half = {
  written: 1024,
  total: 2048,
  percent: 50,
  speed: 512,
  timeLeft: 2000,
};

const row = { name: "a.bin", progress: half };
const TEXT = "50%  1.0 KiB of 2.0 KiB  512 B/s  2.0s left";

Deno.test("progress shows size, speed and time left, as room allows", () => {
  assertEquals(figures(row), TEXT);
  assertEquals(layOutOne(row, 66), ["a.bin", `[#####-----]  ${TEXT}`]);
  assertEquals(layOutOne(row, 30)[1], " 50%  512 B/s  2.0s left");
});

Deno.test("what a download is doing takes the place of its speed", () => {
  const activity = "connecting";
  assertEquals(
    figures({ progress: { written: 0, speed: 0 }, activity }),
    activity,
  );
  assertEquals(
    figures({ ...row, activity }),
    "50%  1.0 KiB of 2.0 KiB  connecting",
  );
});

Deno.test("several files get a line each, as far as they fit, and a total", () => {
  const total = { ...row, name: "total" };
  const lines = layOutSeveral(Array(9).fill(row), total, {
    columns: 80,
    rows: 4,
  });
  assertEquals(lines.map((line) => line.slice(0, 5)), [
    "a.bin",
    "a.bin",
    "total",
  ]);
  assertEquals(
    lines.filter((line) => /\[#+-+\]/.test(line) && line.length < 80),
    lines,
  );
});
