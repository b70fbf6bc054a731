import { assertEquals, assertMatch } from "@std/assert";
import { Buffer } from "node:buffer";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { tempFolder } from "../../io/_test_tools.ts";
import { serveFaults } from "../../testing/mod.ts";
import { sluice } from "../_test_run.ts";

const packed = Buffer.concat([gzipSync("a secret\n"), gzipSync("two\n")]);

Deno.test("Gzip is unpacked from a file, a pipe and a URL, unless --binary", async () => {
  await using folder = await tempFolder();
  await Deno.writeFile(`${folder.path}/twice`, gzipSync(packed));
  await using server = serveFaults({
    body: packed,
    headers: { "content-type": "application/gzip; charset=binary" },
  });
  const outputs = await Promise.all(
    [["lines"], ["count"], ["count", "-n", "secret"], [
      "replace",
      "secret",
      "*",
    ]].map(async (args) =>
      (await sluice([...args, "twice", "-", server.url], {
        cwd: folder.path,
        input: packed,
      })).stdout
    ),
  );
  assertEquals(outputs[0], "a secret\ntwo\n".repeat(3));
  assertMatch(outputs[1] + outputs[2], /\n6\ttotal\n[^]*\n3\ttotal\n$/);
  assertEquals(outputs[3], "a *\ntwo\n".repeat(3));
  const { bytes } = await sluice(["replace", "--binary", "none", ""], {
    input: packed,
  });
  assertEquals(bytes, new Uint8Array(packed));
});

Deno.test("Cut gzip and other packed formats give no count", async () => {
  await using folder = await tempFolder();
  const inputs = {
    "cut.gz": [packed.subarray(0, -1), /^sluice: cut.gz: .* cut off/],
    "inner.gz": [gzipSync("PK\x03\x04"), /zip archive.*unzip -p.*--binary/],
    "a.br": [brotliCompressSync("a line of text\n".repeat(99)), /brotli/],
  };
  await Promise.all(
    Object.entries(inputs).map(async ([name, [bytes, words]]) => {
      await Deno.writeFile(`${folder.path}/${name}`, bytes);
      const { code, stdout, stderr } = await sluice(["count", name], {
        cwd: folder.path,
      });
      assertEquals([code, stdout], [1, ""]);
      assertMatch(stderr, words);
    }),
  );
});

Deno.test("A search obeys a declared encoding, and corrects the declaration", async () => {
  const xml = (label, name) =>
    `<?xml version="1.0" encoding="${label}"?><n>${name} é</n>`;
  const input = Buffer.from(xml("ISO-8859-1", "Sören"), "latin1");
  await using server = serveFaults({
    body: Uint8Array.of(0x94, 0x4c),
    headers: { "content-type": "text/csv; charset=Shift_JIS" },
  });
  const results = await Promise.all([
    sluice(["replace", "Sören", "*"], { input }),
    sluice(["count", "-n", "ISO"], { input }),
    sluice(["count", "-n", "猫", server.url]),
  ]);
  assertEquals(results.map(({ stdout, stderr }) => stdout + stderr), [
    xml("UTF-8", "*"),
    "1\n",
    "1\n",
  ]);
});

Deno.test("Each command warns of UTF-16 that was appended", async () => {
  const input = Buffer.concat([
    Buffer.from("started\r\n"),
    Buffer.from("pw=x\r\n", "utf16le"),
  ]);
  await Promise.all(
    [["lines"], ["count"], ["replace", "pw", ""]].map(async (args) => {
      const { code, stderr } = await sluice(args, { input });
      assertEquals(code, 0);
      assertMatch(
        stderr,
        /^sluice: standard input is read as utf-8, but looks like utf-16 near byte 9,.*\n$/,
      );
    }),
  );
});
