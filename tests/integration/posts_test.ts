/** nginx ends an HTTP/2 connection with GOAWAY, while requests are on their way. */

import { assertEquals } from "@std/assert";
import { CA } from "../../http/_test_tools.ts";
import { createClient } from "../../http/mod.ts";
import { NGINX, startNginx } from "../../tools/nginx.ts";

const POSTS = 3500;
const NGINX_DEFAULT = 1000;

if (!NGINX) console.log("Skipping the POSTs to nginx: it is not installed");

for (const atOnce of [1, 20, 200]) {
  Deno.test(`${POSTS} POSTs, ${atOnce} at a time, each arrive once`, {
    ignore: !NGINX,
  }, async () => {
    await using nginx = await startNginx(undefined, NGINX_DEFAULT);
    using client = createClient({ connection: { caCerts: [CA] } });
    const failures = [];
    let sent = 0;
    await Promise.all(Array.from({ length: atOnce }, async () => {
      while (sent < POSTS) {
        const url = `${nginx.tlsUrl}post/${sent++}`;
        await client.fetch(url, { method: "POST", body: "{}" })
          .catch((error) => failures.push(error.message));
      }
    }));
    assertEquals(failures, []);
    // The log of an earlier request is written before this one is answered.
    await client.fetch(`${nginx.tlsUrl}quiet/`, { method: "HEAD" });
    assertEquals(
      nginx.log().sort(),
      Array.from({ length: POSTS }, (_, i) => `HTTP/2.0 204 /post/${i}`).sort(),
    );
  });
}
