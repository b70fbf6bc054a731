import { assertEquals, assertNotEquals } from "@std/assert";
import { generate, GENERATED, WAT } from "./build_wasm.ts";

Deno.test("search_wasm.ts is what search.wat compiles to", async () => {
  const wat = await Deno.readTextFile(WAT);
  // Git may check text out with CRLF.
  const stored = (await Deno.readTextFile(GENERATED)).replaceAll("\r\n", "\n");
  assertEquals(await generate(wat), stored, "Run `deno task wasm`");

  const changed = wat.replace("(i32.const 10)", "(i32.const 11)");
  assertNotEquals(await generate(changed), stored);
});
