/** What servers and the things in front of them do to mislead a download. */

import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes } from "../../io/_test_tools.ts";
import { gzip, HTTP2, testProtocols } from "../_test_tools.ts";
import { ChangedError, ChecksumError } from "../mod.ts";
import {
  BODY,
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
} from "./_test_download.ts";
import { Crc } from "./verify/crc.ts";

const body = BODY.subarray(0, 1_200_000);
const checksum = digest(body);
const base64 = (algorithm) => digest(body, algorithm, "base64");

function crcOf(name) {
  const crc = new Crc(name);
  crc.update(body);
  return Uint8Array.fromHex(crc.digest("hex")).toBase64();
}

Deno.test("a range that is labelled 200 is not taken for the file", async () => {
  for (const contentRange of [true, false]) {
    for (const segments of [1, 4]) {
      const as200 = { effect: "range-as-200", contentRange };
      await using t = await prepare({
        body,
        faults: (_, i) => i ? as200 : cut(200_000),
      });
      await t.runToFault();
      const { resumed } = await t.run({ segments });
      assertEquals(resumed, contentRange ? 200_000 : 0);
      await t.assertHolds(body);
    }
  }
});

testProtocols("a reset stream is not taken for the end", async (start) => {
  for (const code of ["CANCEL", "NO_ERROR"]) {
    const reset = { at: 200_000, effect: "reset-stream", code };
    await using t = await prepare({
      body,
      faults: [[{ effect: "no-length" }, reset]],
    }, start);
    await t.run();
    await t.assertHolds(body);
  }
}, HTTP2);

Deno.test("a page in place of the file keeps the partial file", async () => {
  for (const first of [[], [NO_VALIDATORS]]) {
    for (const options of [{}, { checksum }, { segments: 4 }]) {
      for (const isFolder of [false, true]) {
        let hasPortal = false;
        await using t = await prepare({
          body,
          headers: { "content-disposition": "attachment; filename=file" },
          faults: (_, i) =>
            hasPortal
              ? { effect: "page" }
              : [...first, ...i ? [] : [cut(9000)]],
        });
        const path = isFolder ? t.folder.path : t.path;
        await t.runToFault({ path });
        hasPortal = true;
        await assertRejects(
          () => t.run({ ...options, path }),
          ChangedError,
          "portal",
        );
        assertEquals(t.folder.names(), ["file.part", "file.part.state"]);
        assertEquals(t.state().ranges, [[0, 9000]]);
        hasPortal = false;
        await t.run({ ...options, path });
        await t.assertHolds(body);
      }
    }
  }
});

Deno.test("a page that answers a range with 416 keeps it too", async () => {
  await using t = await prepare({
    body,
    faults: [cut(9000), { effect: "status", status: 416 }, { effect: "page" }],
  });
  await assertRejects(() => t.run(), ChangedError, "portal");
  assertEquals((await t.run()).resumed, 9000);
});

Deno.test("the digest of an object store finds a flipped byte", async () => {
  for (
    const [name, value] of [
      ["Content-MD5", base64("md5")],
      ["x-goog-hash", `crc32c=${crcOf("crc32c")}`],
      ["x-amz-checksum-sha256", base64("sha256")],
      ["x-amz-checksum-crc64nvme", crcOf("crc64nvme")],
    ]
  ) {
    for (const segments of [1, 4]) {
      await using t = await prepare({
        body,
        headers: { [name]: value },
        faults: [{ at: 9, effect: "flip" }],
      });
      await assertRejects(() => t.run({ segments }), ChecksumError, name);
      assertEquals(t.folder.names(), []);
      await t.run({ segments });
      await t.assertHolds(body);
    }
  }
});

Deno.test("a store's digest outlives the run that saw it", async () => {
  await using t = await prepare({
    body,
    headers: { "content-md5": digest(OTHER, "md5", "base64") },
    faults: [cut(9000)],
  });
  await t.runToFault();
  await assertRejects(() => t.run(), ChecksumError, "Content-MD5");
  assert(t.sent("range")[1]);
});

Deno.test("a digest of what the store holds is no fault of what it sends", async () => {
  await using t = await prepare({
    body: "gunzipped",
    headers: {
      "x-goog-hash": `md5=${base64("md5")}`,
      "x-goog-stored-content-encoding": "gzip",
    },
  });
  await t.run();
  await t.assertHolds(bytes("gunzipped"));
});

Deno.test("a server that ignores ranges with If-Range is asked without", async () => {
  await using t = await prepare({
    body,
    faults: ({ headers }) => [
      ...headers.has("if-range") ? [{ effect: "ignore-range" }] : [],
      cut(500_000),
    ],
  });
  await t.run();
  await t.assertHolds(body);
  assertEquals(t.sent("if-range").filter(Boolean).length, 1);
});

Deno.test("the caller's Accept-Encoding is sent, and a coding is reported", async () => {
  const packed = await gzip(body);
  for (const accepted of [undefined, "gzip"]) {
    await using t = await prepare({
      body: packed,
      headers: { "content-encoding": "gzip" },
      faults: [cut(9000)],
    });
    const headers = accepted && { "accept-encoding": accepted };
    assertEquals((await t.run({ headers })).encoding, "gzip");
    await t.assertHolds(packed);
    assertEquals(
      t.sent("accept-encoding"),
      Array(2).fill(accepted ?? "identity"),
    );
  }
});
