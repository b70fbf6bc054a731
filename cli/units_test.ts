import { assertEquals, assertThrows } from "@std/assert";
import { UsageError } from "./command.ts";
import {
  formatDuration,
  formatSize,
  parseDuration,
  parseSize,
} from "./units.ts";

Deno.test("durations are read as people type them", () => {
  const typed = ["30", "30s", "2m", "500ms", " 1.5 Min ", "1h30m", ".5", "0"];
  assertEquals(
    typed.map((text) => parseDuration("--x", text)),
    [30_000, 30_000, 120_000, 500, 90_000, 5_400_000, 500, 0],
  );
  for (const text of ["", "-1", "1,5s", "1.2.3", "2x", "s", "1h30"]) {
    assertThrows(() => parseDuration("--x", text), UsageError, "--x needs");
  }
});

Deno.test("sizes are read as people type them", () => {
  const typed = ["1500", "1.5M", "10MiB", "10MB", "2 k", "7B", "1G/s", "0.1"];
  assertEquals(
    typed.map((text) => parseSize("--x", text)),
    [1500, 1_572_864, 10_485_760, 10_000_000, 2048, 7, 2 ** 30, 1],
  );
  for (const text of ["", "-1", "1,5M", "M", "1X", "99999999T"]) {
    assertThrows(() => parseSize("--x", text), UsageError, "--x needs");
  }
});

Deno.test("sizes and durations round into the next unit", () => {
  assertEquals(
    [0, 1023, 1024, 1_048_575].map(formatSize),
    ["0 B", "1023 B", "1.0 KiB", "1.0 MiB"],
  );
  assertEquals(
    [250, 999.6, 59_990, 185_000, 7_800_000].map(formatDuration),
    ["250ms", "1.0s", "1m00s", "3m05s", "2h10m"],
  );
});
