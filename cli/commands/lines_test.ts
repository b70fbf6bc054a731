import { Buffer } from "node:buffer";
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { sluice } from "../_test_run.ts";
import { UsageError } from "../command.ts";
import { command } from "./lines.ts";

const LATIN1 = Uint8Array.from("ok\ncaf\xe9\n", (c) => c.charCodeAt(0));

Deno.test("lines turns UTF-16 from Windows into UTF-8 with LF", async () => {
  const input = Buffer.from("\ufeffné😀\r\n\r\nb\rc", "utf16le");
  const { code, bytes, stderr } = await sluice(["lines"], { input });
  const expected = new TextEncoder().encode("né😀\n\nb\nc\n");
  assertEquals([code, bytes, stderr], [0, expected, ""]);
});

Deno.test("lines stops at bad bytes, and names the line and the flags", async () => {
  const { code, stdout, stderr } = await sluice(["lines"], { input: LATIN1 });
  assertEquals([code, stdout], [1, "ok\n"]);
  assertEquals(
    stderr,
    "sluice: standard input: Cannot decode byte 0xE9 at offset 6 (line 2) as " +
      "utf-8: pass --encoding if the text is, say, windows-1252, or " +
      "--invalid replace to read on\n",
  );
});

Deno.test("lines takes a code page by its Windows name", async () => {
  const input = Uint8Array.of(0x93, 0x8c, 0x0d, 0x8b, 0x9e, 0x0a, 0xff);
  const flags = ["--encoding", "CP932", "--no-lone-cr", "--invalid=replace"];
  const { code, stdout } = await sluice(["lines", ...flags], { input });
  assertEquals([code, stdout], [0, "東\r京\n\ufffd\n"]);
});

Deno.test("lines fails at a long line, or skips it", async () => {
  const args = ["lines", "--max-length", "1K"];
  const input = `a\n${"b".repeat(1025)}\nc\n`;
  const failed = await sluice(args, { input });
  assertEquals([failed.code, failed.stdout], [1, "a\n"]);
  assertStringIncludes(
    failed.stderr,
    "2: it is longer than --max-length (1024",
  );
  const skipped = await sluice([...args, "--skip-long"], { input });
  assertEquals([skipped.code, skipped.stdout], [0, "a\nc\n"]);
});

Deno.test("lines refuses wrong usage before it reads", async () => {
  for (
    const args of [
      ["--encoding", "klingon"],
      ["--invalid", "ignore"],
      ["--max-length", "long"],
      ["--needle", "a"],
      ["http://"],
    ]
  ) {
    const running = () => command.run(args, new AbortController().signal);
    await assertRejects(running, UsageError, args[0]);
  }
});
