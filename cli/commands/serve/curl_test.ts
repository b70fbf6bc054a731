/** What curl, which is not ours, meets at the real command. */

import { assert, assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { lines } from "../../../boundary/mod.ts";
import { text } from "../../../io/_test_tools.ts";
import { curl, hasCurl } from "../../../testing/_test_curl.ts";
import { startSluice } from "../../_test_run.ts";

const TLS = fileURLToPath(new URL("../../../testdata/tls", import.meta.url));
const ignore = !hasCurl;

// curl's exit statuses.
const [BAD_PROTOCOL, PARTIAL, TLS_FAILED, RECEIVE_FAILED] = [1, 18, 35, 56];

async function serve(...args: string[]) {
  const child = startSluice(
    ["serve", `${TLS}/ca.pem`, "--control", "0", "--json", "-q", ...args],
    { stderr: "inherit" },
  );
  const stdout = lines(child.stdout)[Symbol.asyncIterator]();
  const { url, control } = JSON.parse((await stdout.next()).value);
  return {
    /** The exit status and the output. */
    async get(path = "", ...args: string[]) {
      const { code, stdout } = await curl(
        "--cacert",
        `${TLS}/ca.pem`,
        "--http1.1",
        ...args,
        url + path,
      );
      return [code, text(stdout).slice(0, 10)];
    },
    order: async (path: string, body = "") =>
      text((await curl("--data-binary", body, control + path)).stdout),
    requests: async () =>
      JSON.parse(text((await curl(`${control}requests`)).stdout)),
    async [Symbol.asyncDispose]() {
      child.kill("SIGTERM");
      await child.status;
      await stdout.return!();
    },
  };
}

const WHOLE = [0, "-----BEGIN"];

Deno.test("curl meets the faults of each route", { ignore }, async () => {
  await using run = await serve(
    ...["-f", "PUT /up close@upload:3", "--always", "/garbage garbage"],
    ...["-f", "/chunk bad-chunk@2", "-f", "/time stall@1+close@40ms"],
    ...["-f", "/order stall:40ms@1+close@1", "-f", "/slow latency:50ms,10ms"],
    ...["-f", "/lost blackhole:down@request+flip@0+close@40ms"],
  );
  assertEquals(await run.get("up"), WHOLE);
  assertEquals((await run.get("up", "-X", "PUT", "-d", "hello"))[1], "");
  assertEquals((await run.requests())[1].bytesReceived, 3);
  assertEquals(await run.get("garbage"), [BAD_PROTOCOL, ""]);
  assertEquals(await run.get("garbage"), [BAD_PROTOCOL, ""]);
  assertEquals(await run.get("chunk"), [RECEIVE_FAILED, "--"]);
  assertEquals((await run.get("lost", "-d", "hello"))[1], "");
  assertEquals((await run.requests()).at(-1).bytesReceived, 5);
  for (
    const [path, expected] of Object.entries({
      time: PARTIAL,
      order: PARTIAL,
      slow: 0,
    })
  ) {
    const [code, seconds] = await run.get(
      path,
      "-o",
      "/dev/null",
      "-w",
      "%{time_total}",
    );
    assertEquals(code, expected, path);
    assert(Number(seconds) >= 0.039, `${path} took ${seconds}`);
  }
});

Deno.test(
  "the control port adds faults, and lifts one",
  { ignore },
  async () => {
    await using run = await serve(
      ...[
        "--cert",
        `${TLS}/cert.pem`,
        "--key",
        `${TLS}/key.pem`,
        "-f",
        "fail-handshake",
      ],
    );
    assertEquals(await run.get(), [TLS_FAILED, ""]);
    assertEquals(
      await run.order("faults", "GET /a close@1\nGET /a close@2\n"),
      "",
    );
    assertEquals(await run.order("faults", "close@3"), "");
    assertEquals(await run.get("a"), [PARTIAL, "-"]);
    assertEquals(await run.get("b"), [PARTIAL, "---"]);
    assertEquals(await run.get("a"), [PARTIAL, "--"]);

    await run.order("fail-handshake");
    await run.order("latency:1h");
    assertEquals(await run.order("lift/latency"), "");
    assertEquals(await run.get(), [TLS_FAILED, ""]);
    await run.order("lift/fail-handshake");
    assertEquals(await run.get(), WHOLE);

    assertMatch(
      await run.order("faults", `page:${TLS}/key.pem`),
      /command line/,
    );
    assertMatch(
      await run.order("faults", "close\n/a close"),
      /the same method/,
    );
    assertMatch(
      await run.order("faults", "close\nstatus:1"),
      /from 200 to 599/,
    );
    assertMatch(await run.order("lift/close"), /The effect to lift/);
    assertEquals(await run.get(), WHOLE);
  },
);
