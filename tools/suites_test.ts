import { assertEquals } from "@std/assert";
import { projectFiles, ROOT, sourceFiles } from "./project.ts";
import { examplesIn } from "./suites.ts";

Deno.test("examples are found in comments and in pages", () => {
  assertEquals(
    examplesIn("  /**\n   * ```ts\n   * a\n   *\n   *   b\n   * ```\n   */"),
    [{ line: 2, code: "a\n\n  b\n" }],
  );
  assertEquals(
    examplesIn("```sh\nno\n```\n\n```ts\na\n```\n"),
    [{ line: 5, code: "a\n" }],
  );
});

Deno.test("no block of code in the source or the docs is left out", () => {
  const pages = projectFiles().filter((path) => path.endsWith(".md"));
  for (const path of [...sourceFiles(), ...pages]) {
    const text = Deno.readTextFileSync(ROOT + path);
    const fences =
      text.match(/```(ts|js|typescript|javascript)\b(?! ignore)/g) ?? [];
    assertEquals(examplesIn(text).length, fences.length, path);
  }
});
