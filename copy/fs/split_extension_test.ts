import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { splitExtension } from "./split_extension.ts";

Deno.test("splitExtension() knows compound extensions and dotfiles", () => {
  for (
    const split of [
      "a|.txt",
      "a|.tar.gz",
      "A|.TAR.GZ",
      "v1.2.3|.tar.zst",
      "v1.2.3|.gz",
      "linux|.pkg.tar.xz",
      "rows|.csv.gz",
      "types|.d.ts",
      "app|.min.js",
      "app|.min.js.map",
      "my.notes|.md",
      "a|.7z",
      "a|.c++",
      "отчёт|.док",
      ".config|.json",
      ".tar|.gz",
      "dir.d/.env|.local",
      ".bashrc|",
      "..hidden|",
      "dir.d/file|",
      "tool-1.2.3|",
      "Dr. Who|",
      "a.|",
      "..|",
      "|",
    ]
  ) {
    const [stem, extension] = split.split("|");
    assertEquals(splitExtension(stem! + extension), { stem, extension });
  }
});

Deno.test("splitExtension() loses nothing", () => {
  const part = fc.constantFrom(".", "/", "a", "1", " ", "tar", "gz", "é");
  fc.assert(
    fc.property(fc.string({ unit: part }), (name) => {
      const { stem, extension } = splitExtension(name);
      assertEquals(stem + extension, name);
      assertEquals(extension.includes("/"), false);
    }),
    { seed: 1 },
  );
});

Deno.test("splitExtension() refuses what is not a string", () => {
  assertThrows(() => splitExtension(1 as never), TypeError, "a string");
});
