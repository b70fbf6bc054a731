import { assertEquals } from "@std/assert";
import { utf8 } from "../../boundary/_test_util.ts";
import { hex } from "../../cursor/_test_inputs.ts";
import { packedFormatOf } from "./packed_formats.ts";

Deno.test("packedFormatOf names a format as soon as it can", () => {
  const tar = new Uint8Array(512);
  tar.set(utf8("a.log"));
  tar.set(utf8("ustar  "), 257);
  const heads = {
    gzip: hex("1f8b08"),
    zip: hex("504b0304"),
    bzip2: utf8("BZh91AY&SY"),
    xz: hex("fd377a585a00"),
    zstd: hex("28b52ffd"),
    tar,
  };
  for (const [name, head] of Object.entries(heads)) {
    assertEquals(
      packedFormatOf(head, false).name.split(/[ ,]/).includes(name),
      true,
    );
    assertEquals(
      packedFormatOf(head.subarray(0, name === "tar" ? 200 : 1), false),
      undefined,
    );
  }
});

Deno.test("packedFormatOf holds up no text", () => {
  for (
    const text of [
      "a",
      "x\n",
      "PK,name",
      "BZh9 is a code",
      ".\0./a\0",
      `${"x".repeat(257)}ustard`,
    ]
  ) {
    assertEquals(packedFormatOf(utf8(text), false), null, text);
  }
  assertEquals(packedFormatOf(utf8("PK"), true), null);
});
