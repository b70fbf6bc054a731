import { assertEquals } from "@std/assert";
import {
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
  SMALL,
} from "../_test_download.ts";

const body = SMALL;
const checksum = digest(body);
const signed = (n) => `file?X-Amz-Date=${n}&X-Amz-Signature=${n}`;

Deno.test("which other link resumes a partial file", async () => {
  const changed = { effect: "replace", body: OTHER.subarray(0, body.length) };
  for (
    const [name, links, options, faults, resumed] of [
      ["a new signature", [signed(1), signed(2)], {}, [], 9000],
      ["and new content", [signed(1), signed(2)], {}, [null, changed], 0],
      ["and no validator", [signed(1), signed(2)], {}, [NO_VALIDATORS], 0],
      ["another version", [`${signed(1)}&v=1`, `${signed(2)}&v=2`], {}, [], 0],
      ["any other query", ["file?id=1", "file?id=2"], {}, [], 0],
      ["with a checksum", ["file?id=1", "a/file"], { checksum }, [], 9000],
    ]
  ) {
    for (const isFolder of [false, true]) {
      await using t = await prepare({
        body,
        faults: [[faults[0] ?? [], cut(9000)].flat(), faults[1]],
      });
      const path = isFolder ? t.folder.path : t.path;
      await t.runToFault({ ...options, path }, t.url + links[0]);
      const result = await t.run({ ...options, path }, t.url + links[1]);
      assertEquals(result.resumed, resumed, name);
      assertEquals(await Deno.readFile(t.path), faults[1]?.body ?? body, name);
    }
  }
});

Deno.test("a checksum that is given later adopts the bytes, another does not", async () => {
  for (const [first, resumed] of [[undefined, 9000], [digest("other"), 0]]) {
    for (const isFolder of [false, true]) {
      await using t = await prepare({ body, faults: [cut(9000)] });
      const path = isFolder ? t.folder.path : t.path;
      await t.runToFault({ path, checksum: first }, `${t.url}file?1`);
      assertEquals(
        (await t.run({ path, checksum }, `${t.url}file?2`)).resumed,
        resumed,
      );
    }
  }
});

Deno.test("a mistyped URL with the checksum leaves the state as it is", async () => {
  await using t = await prepare({
    body,
    faults: [cut(9000), { effect: "status", status: 404 }],
  });
  await t.runToFault();
  await t.runToFault({ checksum }, `${t.url}typo`);
  assertEquals((await t.run()).resumed, 9000);
});
