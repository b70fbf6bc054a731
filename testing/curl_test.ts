/** What a client that has nothing to do with Deno makes of each effect. */

import { assert, assertEquals } from "@std/assert";
import { fileURLToPath } from "node:url";
import { assertBytes, noise } from "../io/_test_tools.ts";
import { TRANSPORTS } from "./_test_client.ts";
import { curl, hasCurl } from "./_test_curl.ts";
import type { Fault } from "./mod.ts";

const body = noise(50_000);
const CA = fileURLToPath(new URL("../testdata/tls/ca.pem", import.meta.url));

const ignore = !hasCurl;

// curl's exit statuses.
const [BAD_PROTOCOL, NO_CONNECTION, PARTIAL] = [1, 7, 18];
const [TLS_FAILED, EMPTY, RECEIVE_FAILED] = [35, 52, 56];

for (const { name, serve, h2, tls } of TRANSPORTS) {
  Deno.test(`curl tells the endings apart (${name})`, { ignore }, async () => {
    const table: [Fault | null, number, number][] = [
      [null, 0, body.length],
      [{ at: 20_000, effect: "close" }, PARTIAL, 20_000],
      [{ at: 20_000, effect: "reset" }, RECEIVE_FAILED, 20_000],
      [{ effect: "close" }, EMPTY, 0],
      [{ effect: "garbage" }, BAD_PROTOCOL, 0],
      [{ at: 20_000, effect: "bad-chunk" }, RECEIVE_FAILED, 20_000],
      [{ effect: "bad-chunk" }, RECEIVE_FAILED, 0],
      ...tls
        ? [
          [{ effect: "fail-handshake" }, TLS_FAILED, 0],
          [{ at: "accept", effect: "garbage" }, TLS_FAILED, 0],
        ]
        : [],
      [{ effect: "refuse" }, NO_CONNECTION, 0],
    ];
    await using server = serve({ body, faults: table.map(([fault]) => fault) });
    const version = h2
      ? tls ? "--http2" : "--http2-prior-knowledge"
      : "--http1.1";
    for (const [fault, status, size] of table) {
      const { code, stdout } = await curl(
        ...[version, "--cacert", CA, server.url],
      );
      // Its statuses for a broken HTTP/2 connection vary with its version.
      if (h2 && ![0, NO_CONNECTION, TLS_FAILED].includes(status)) {
        assert(code !== 0 && code !== 28, `${fault?.effect} gave ${code}`);
        assertBytes(stdout, body.subarray(0, Math.min(stdout.length, size)));
      } else {
        assertEquals(code, status, `${fault?.effect} gave ${code}`);
        assertBytes(stdout, body.subarray(0, size));
      }
    }
    if (tls) assertEquals(server.connections[7]!.ended, "tls-failure");
    assertEquals(server.connections[0]!.protocol, h2 ? "h2" : "http/1.1");
  });
}
