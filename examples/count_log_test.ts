import { assertEquals, assertStringIncludes } from "@std/assert";
import { encodeHex } from "@std/encoding/hex";
import { serveFaults } from "@sluice/io/testing";
import { gzip } from "../http/_test_tools.ts";
import { tempFolder, text } from "../io/_test_tools.ts";

Deno.test("the task downloads, verifies and counts", async () => {
  const body = await gzip(
    Array.from({ length: 5000 }, (_, i) => `GET /${i * i}\r\n`).join(""),
  );
  const hex = encodeHex(await crypto.subtle.digest("SHA-256", body));
  await using server = serveFaults({
    body,
    faults: [{ at: 999, effect: "close" }],
  });
  await using folder = await tempFolder();
  const run = (hex) =>
    new Deno.Command(Deno.execPath(), {
      args: [
        "task",
        "count-log",
        `${server.url}a.log.gz`,
        `sha256:${hex}`,
        folder.path,
      ],
      cwd: new URL("..", import.meta.url),
    }).output();

  const { stdout } = await run(hex);
  assertEquals(text(stdout), `${folder.path}/a.log.gz: 5000 lines\n`);
  assertStringIncludes(
    text((await run("0".repeat(64))).stderr),
    "ChecksumError",
  );
  assertEquals(folder.names(), ["a.log.gz"]);
});
