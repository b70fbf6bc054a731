import { assert, assertEquals, assertRejects } from "@std/assert";
import { serveFaults } from "@sluice/io/testing";
import { noise } from "../io/_test_tools.ts";
import { listZip } from "./list_zip.ts";

const ARCHIVE = new URL("../testdata/three_entries.zip", import.meta.url);

/** The archive behind `gap` other bytes, as in a self-extracting one. */
async function largeArchive(gap) {
  const zip = await Deno.readFile(ARCHIVE);
  const view = new DataView(zip.buffer);
  const start = zip.length - "a comment".length - 6;
  view.setUint32(start, view.getUint32(start, true) + gap, true);
  return await new Blob([noise(gap), zip]).bytes();
}

Deno.test("listZip lists an archive without downloading it", async () => {
  await using server = serveFaults({ body: await largeArchive(5_000_000) });
  assertEquals(await Array.fromAsync(listZip(server.url)), [
    { name: "readme.txt", size: 6 },
    { name: "data/", size: 0 },
    { name: "data/café.csv", size: 40_000 },
  ]);
  const sent = server.requests.reduce(
    (sum, { bytesSent }) => sum + bytesSent,
    0,
  );
  assert(sent < 100_000);
});

Deno.test("listZip says when it is not an archive", async () => {
  await using server = serveFaults({ body: noise(1000) });
  await assertRejects(() => listZip(server.url).next(), Error, "not a ZIP");
});
