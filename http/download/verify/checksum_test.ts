import { assertEquals, assertThrows } from "@std/assert";
import { parseChecksum } from "./checksum.ts";

Deno.test("bare hex names its hash by its length", () => {
  const lengths = { md5: 32, sha1: 40, sha256: 64, sha384: 96, sha512: 128 };
  for (const [algorithm, length] of Object.entries(lengths)) {
    assertEquals(parseChecksum(` ${"Ab".repeat(length / 2)}\r\n`), {
      algorithm,
      hex: "ab".repeat(length / 2),
      source: "checksum",
    });
  }
});

Deno.test("hex of another length is refused, with the lengths", () => {
  for (const length of [8, 16, 63, 65]) {
    assertThrows(
      () => parseChecksum("a".repeat(length)),
      TypeError,
      `has ${length} hex digits, but must have one of 64 (sha256)`,
    );
  }
  for (const text of ["", "g".repeat(64)]) {
    assertThrows(() => parseChecksum(text), TypeError, "sha256:HEX");
  }
});
