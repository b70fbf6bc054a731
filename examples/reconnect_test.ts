/**
 * A test as you would write it for your own code: it proves that `latestPrice`
 * gets over an HTTP/2 connection that has died without a word.
 */

import { type Client, createClient } from "@sluice/io/http";
import { serveFaults } from "@sluice/io/testing";
import { assertEquals, assertNotEquals } from "@std/assert";

async function latestPrice(client: Client, api: string): Promise<number> {
  const response = await client.fetch(new URL("price", api));
  return (await response.json()).price;
}

Deno.test("latestPrice reconnects after a silent drop", async () => {
  await using server = serveFaults({
    handler: () => Response.json({ price: 42 }),
  });
  using client = createClient({
    headersTimeout: 500,
    // This speaks HTTP/2 without TLS.
    connection: { http1: false },
  });
  assertEquals(await latestPrice(client, server.url), 42);
  const before = server.requests.at(-1)!.connection;

  server.blackhole();

  assertEquals(await latestPrice(client, server.url), 42);
  assertNotEquals(server.requests.at(-1)!.connection.id, before.id);
});
