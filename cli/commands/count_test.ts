import { Buffer } from "node:buffer";
import { assertEquals, assertRejects } from "@std/assert";
import { tempFolder } from "../../io/_test_tools.ts";
import { sluice } from "../_test_run.ts";
import { UsageError } from "../command.ts";
import { command } from "./count.ts";

Deno.test("count prints the number of lines, and validates nothing", async () => {
  const input = Uint8Array.of(0x61, 13, 10, 0xe9, 13, 0x62);
  const { code, stdout, stderr } = await sluice(["count"], { input });
  assertEquals([code, stdout, stderr], [0, "3\n", ""]);
});

Deno.test("count finds a needle in UTF-16 and in binary, with a total", async () => {
  await using folder = await tempFolder();
  await Deno.writeFile(
    `${folder.path}/a`,
    Buffer.from("\ufeffé é", "utf16le").swap16(),
  );
  await Deno.writeFile(`${folder.path}/b`, Uint8Array.of(0, 0xff, 0xc3, 0xa9));
  const { code, stdout } = await sluice(["count", "--needle", "é", "a", "b"], {
    cwd: folder.path,
  });
  assertEquals([code, stdout], [0, "2\ta\n1\tb\n3\ttotal\n"]);
});

Deno.test("count refuses wrong usage before it reads", async () => {
  for (const args of [["--needle", ""], ["--binary", "--encoding", "gbk"]]) {
    const running = () => command.run(args, new AbortController().signal);
    await assertRejects(running, UsageError, args[0]);
  }
});
