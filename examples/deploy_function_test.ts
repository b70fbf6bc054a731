import { assertEquals } from "@std/assert";
import { lines } from "@sluice/io/boundary";
import { serveFaults } from "@sluice/io/testing";
import { fileURLToPath } from "node:url";

const FUNCTION = fileURLToPath(new URL("deploy_function.ts", import.meta.url));

Deno.test("the function masks a secret that a cut falls into", async () => {
  const padding = "-".repeat(100_000);
  await using upstream = serveFaults({
    body: `${padding}hunter2${padding}`,
    faults: [{ at: 100_003, effect: "close" }],
  });
  await using child = new Deno.Command(Deno.execPath(), {
    args: ["serve", "--allow-net", "--host=127.0.0.1", "--port=0", FUNCTION]
      .concat(upstream.url, "hunter2"),
    env: { NO_COLOR: "1" },
    stdin: "null",
    stdout: "null",
    stderr: "piped",
  }).spawn();
  const log = lines(child.stderr)[Symbol.asyncIterator]();
  let url;
  while (!url) url = /http:\S+/.exec((await log.next()).value.toString())?.[0];

  for (const headers of [{}, { range: "bytes=100001-" }]) {
    const response = await fetch(url, { headers });
    assertEquals(await response.text() === `${padding}***${padding}`, true);
  }
  assertEquals(upstream.requests[1].headers.get("range"), "bytes=100003-");
  await log.return();
});
