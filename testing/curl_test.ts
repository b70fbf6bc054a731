/** What a client that has nothing to do with Deno makes of each effect. */

import { assert, assertEquals } from "@std/assert";
import { fileURLToPath } from "node:url";
import { assertBytes, noise } from "../io/_test_tools.ts";
import { TRANSPORTS } from "./_test_client.ts";
import type { Fault } from "./mod.ts";

const body = noise(50_000);
const CA = fileURLToPath(new URL("../testdata/tls/ca.pem", import.meta.url));

const curl = (...args: string[]) =>
  new Deno.Command("curl", { args: ["-q", "-s", "--noproxy", "*", ...args] })
    .output();

async function curlSpeaksHttp2() {
  try {
    return new TextDecoder().decode((await curl("-V")).stdout).includes(
      "HTTP2",
    );
  } catch {
    return false;
  }
}
const ignore = !await curlSpeaksHttp2();

// curl's exit statuses.
const [NO_CONNECTION, PARTIAL, EMPTY, RECEIVE_FAILED] = [7, 18, 52, 56];

for (const { name, serve, h2, tls } of TRANSPORTS) {
  Deno.test(`curl tells the endings apart (${name})`, { ignore }, async () => {
    const table: [Fault | null, number, number][] = [
      [null, 0, body.length],
      [{ at: 20_000, effect: "close" }, PARTIAL, 20_000],
      [{ at: 20_000, effect: "reset" }, RECEIVE_FAILED, 20_000],
      [{ effect: "close" }, EMPTY, 0],
      [{ effect: "refuse" }, NO_CONNECTION, 0],
    ];
    await using server = serve({ body, faults: table.map(([fault]) => fault) });
    const version = h2
      ? tls ? "--http2" : "--http2-prior-knowledge"
      : "--http1.1";
    for (const [fault, status, size] of table) {
      const { code, stdout } = await curl(
        ...[version, "--max-time", "20", "--cacert", CA, server.url],
      );
      // Its statuses for a broken HTTP/2 connection vary with its version.
      if (h2 && status > NO_CONNECTION) {
        assert(code !== 0 && code !== 28, `${fault?.effect} gave ${code}`);
        assertBytes(stdout, body.subarray(0, Math.min(stdout.length, size)));
      } else {
        assertEquals(code, status, `${fault?.effect} gave ${code}`);
        assertBytes(stdout, body.subarray(0, size));
      }
    }
    assertEquals(server.connections[0]!.protocol, h2 ? "h2" : "http/1.1");
  });
}
