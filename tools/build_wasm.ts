/** Compiles the search kernel's `.wat` into the module that holds its bytes. */

import { Buffer } from "node:buffer";
import loadWabt from "wabt";

/** The source. */
export const WAT: URL = new URL(
  "../io/kernels/search.wat",
  import.meta.url,
);

/** The generated module. */
export const GENERATED: URL = new URL("search_wasm.ts", WAT);

/** The text of the generated module for the source `wat`. */
export async function generate(wat: string): Promise<string> {
  const module = (await loadWabt()).parseWat("search.wat", wat, { simd: true });
  try {
    module.validate();
    const base64 = Buffer.from(module.toBinary({}).buffer).toString("base64");
    const rows = base64.match(/.{1,76}/g)!.join("\n");
    return `// Generated from search.wat by \`deno task wasm\`. Do not edit.

/** The compiled module, in base64. */
export const SEARCH_WASM: string = \`
${rows}
\`;
`;
  } finally {
    module.destroy();
  }
}

if (import.meta.main) {
  const text = await generate(await Deno.readTextFile(WAT));
  await Deno.writeTextFile(GENERATED, text);
}
