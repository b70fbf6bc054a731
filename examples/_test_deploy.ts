import { assertEquals } from "@std/assert";
import { lines } from "@sluice/io/boundary";
import { serveFaults } from "@sluice/io/testing";
import { fileURLToPath } from "node:url";

const FUNCTION = fileURLToPath(new URL("deploy_function.ts", import.meta.url));

/** Runs the function as it is deployed, on the Deno at the path `deno`. */
export async function checkDeployFunction(deno) {
  const padding = "-".repeat(100_000);
  await using upstream = serveFaults({
    body: `${padding}hunter2${padding}`,
    faults: [{ at: 100_003, effect: "close" }],
  });
  await using child = new Deno.Command(deno, {
    args: ["run", "--allow-net", "--allow-env", FUNCTION],
    env: {
      UPSTREAM: upstream.url,
      SECRET: "hunter2",
      DENO_SERVE_ADDRESS: "tcp:127.0.0.1:0",
      NO_COLOR: "1",
    },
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
}
