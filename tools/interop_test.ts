/** Our streams with the platform's, and our digests with `@std/encoding`. */

import { assertEquals } from "@std/assert";
import { decodeBase64, encodeBase64 } from "@std/encoding/base64";
import { decodeHex, encodeHex } from "@std/encoding/hex";
import { assertBytes, noise, tempFolder } from "../io/_test_tools.ts";
import {
  ByteCursor,
  copy,
  download,
  lines,
  readAll,
  replace,
  through,
  toReadableStream,
} from "../mod.ts";
import { awkwardSources, serveFaults } from "../testing/mod.ts";

const DATA = noise(20_000);

Deno.test("bytes pass through CompressionStream and back", async () => {
  for (const format of ["gzip", "deflate", "deflate-raw"]) {
    const packer = new CompressionStream(format);
    const [, unpacked] = await Promise.all([
      copy(DATA, packer.writable, { close: true }),
      readAll(
        toReadableStream(packer.readable).pipeThrough(
          new DecompressionStream(format),
        ),
      ),
    ]);
    assertBytes(unpacked, DATA, format);
  }
});

Deno.test("what a cursor has peeked reaches a decompressor", async () => {
  const packed = await readAll(
    new Response("a key\nno key").body.pipeThrough(
      new CompressionStream("gzip"),
    ),
  );
  for (const { name, source } of awkwardSources(packed)) {
    const cursor = new ByteCursor(source);
    assertEquals(await cursor.startsWith(decodeHex("1f8b")), true);
    const found = cursor.readable
      .pipeThrough(new DecompressionStream("gzip"))
      .pipeThrough(through((text) => replace(text, "key", "***")))
      .pipeThrough(through(lines));
    assertEquals(await Array.fromAsync(found), ["a ***", "no ***"], name);
  }
});

Deno.test("lines reads a UTF-16 fixture kept in base64", async () => {
  const fixture = decodeBase64("//5vAG4AZQANAAoAdAB3APYA");
  assertEquals(await Array.fromAsync(lines(fixture)), ["one", "twö"]);
});

Deno.test("download takes digests as @std/encoding writes them", async () => {
  const digest = await crypto.subtle.digest("SHA-512", DATA);
  await using server = serveFaults({ body: DATA });
  await using folder = await tempFolder();
  for (const form of [`:${encodeHex(digest)}`, `-${encodeBase64(digest)}`]) {
    const checksum = `sha512${form}`;
    const { path } = await download(server.url, {
      path: folder.path,
      checksum,
    });
    assertBytes(await Deno.readFile(path), DATA);
  }
});
