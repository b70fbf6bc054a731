import { assertEquals } from "@std/assert";
import { FileStatus } from "./file_status.ts";

Deno.test("a file shows what it is doing, and which retry this is", () => {
  const lines = [];
  const file = new FileStatus({
    started() {},
    progressed() {},
    recovered: (_, line) => lines.push(line),
  });
  const { onEvent, onProgress, onStatus } = file.options;
  const steps = [
    () => onStatus({ path: "dir/a\x1b.bin", kept: 0 }),
    () => onEvent({ type: "attempt" }),
    () => onProgress({ written: 5, speed: 5 }),
    () => onProgress({ written: 5, speed: 0 }),
    () => onEvent({ type: "resume", offset: 9, delay: 0, reason: "cut" }),
    () => onProgress({ written: 9, speed: 4 }),
    () => onEvent({ type: "retry", delay: 8000, reason: "refused" }),
  ];
  assertEquals(steps.map((step) => (step(), file.row.activity)), [
    "checking",
    "connecting",
    undefined,
    "stalled",
    "connecting (retry 1)",
    "connecting (retry 1)",
    "retry 2 in 8s",
  ]);
  assertEquals([file.name, ...lines], [
    "a.bin",
    "Resuming from 9 B: cut (retry 1)",
    "Retrying in 8.0s: refused (retry 2)",
  ]);
});
