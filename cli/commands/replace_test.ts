import { Buffer } from "node:buffer";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { sluice } from "../_test_run.ts";
import { UsageError } from "../command.ts";
import { command } from "./replace.ts";

const bytesOf = (text: string) => Uint8Array.from(text, (c) => c.charCodeAt(0));

Deno.test("replace is literal, and with --binary changes nothing else", async () => {
  const args = ["replace", "--binary", "--", "-a.", "$&"];
  const input = bytesOf("\xff\xfe-a.\r\n-ab\0-a");
  const { code, bytes, stderr } = await sluice(args, { input });
  assertEquals([code, bytes, stderr], [
    0,
    bytesOf("\xff\xfe$&\r\n-ab\0-a"),
    "",
  ]);
});

Deno.test("replace masks a secret in UTF-16 too", async () => {
  const input = Buffer.from("\ufeffclé=hunter2\r\n", "utf16le");
  const { code, stdout } = await sluice(["replace", "hunter2", ""], { input });
  assertEquals([code, stdout], [0, "clé=\r\n"]);
});

Deno.test("replace says when an input may be UTF-16 with no mark", async () => {
  const input = Buffer.from("key=hunter2", "utf16le");
  const run = (...flags) =>
    sluice(["replace", "hunter2", "*", ...flags], { input });
  const { bytes, stderr } = await run();
  assertEquals(bytes, new Uint8Array(input));
  assertMatch(stderr, /standard input looks like .* --encoding utf-16le or/);
  const decoded = await run("--encoding", "utf-16le");
  assertEquals([decoded.stdout, decoded.stderr], ["key=*", ""]);
});

Deno.test("replace refuses wrong usage before it reads", async () => {
  for (const args of [[], ["old"], ["", "new"]]) {
    const running = () => command.run(args, new AbortController().signal);
    await assertRejects(running, UsageError, "OLD");
  }
});
