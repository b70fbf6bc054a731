import { assert, assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { setUp, testProtocols } from "../_test_tools.ts";
import { createClient, TruncatedError } from "../mod.ts";

const LARGE = noise(300_000);

Deno.test("bytes() gives a body that outgrows its first buffer", async () => {
  const body = noise(9_000_001);
  await using t = setUp({ body, faults: [{ at: 2_000_000, effect: "close" }] });
  const bytes = await (await t.fetch(t.url)).bytes();
  assertBytes(bytes, body);
  assertEquals(bytes.buffer.byteLength, body.length);
});

testProtocols(
  "bytes() uses the body up, as it does in fetch",
  async (start) => {
    await using t = start({ body: LARGE });
    for (const method of ["bytes", "arrayBuffer"]) {
      const response = await t.fetch(t.url);
      const reader = response.body.getReader();
      await assertRejects(() => response[method](), TypeError);
      reader.releaseLock();
      const reading = response[method]();
      assert(response.bodyUsed && response.body.locked);
      assertBytes(new Uint8Array(await reading), LARGE);
      await assertRejects(() => response[method](), TypeError);
    }
    const range = await t.fetch(t.url, { headers: { range: "bytes=1000-" } });
    assertBytes(await range.bytes(), LARGE.subarray(1000));
  },
);

Deno.test("bytes() sets no memory aside for a length that lies", async () => {
  const headers = { "content-length": String(2 ** 52) };
  const fetch = () => Promise.resolve(new Response(LARGE, { headers }));
  using client = createClient({ fetch });
  const response = await client.fetch("http://localhost/");
  const error = await assertRejects(() => response.bytes(), TruncatedError);
  assertEquals(error.received, LARGE.length);
});
