/** The package as bundlers and older Denos take it. */

import { assert, assertEquals } from "@std/assert";
import { checkDeployFunction } from "../../examples/_test_deploy.ts";
import { tempFolder } from "../../io/_test_tools.ts";
import { ROOT } from "../../tools/project.ts";
import { createApp, run } from "./_test_app.ts";
import { install } from "./install.ts";

Deno.test("entries bundle for browsers, and the root shakes", async () => {
  await using app = await createApp();
  const bundle = async (code) => {
    await Deno.writeTextFile(`${app.cwd}/entry.js`, code);
    return await app.bundle("entry.js", "--minify");
  };
  const whole = await bundle(`export * from "@sluice/io";`);
  for (const entry of ["http", "copy"]) {
    assert(
      (await bundle(`export * from "@sluice/io/${entry}";`)).length > 10_000,
    );
  }
  const { length } = await bundle(`export { lines } from "@sluice/io";`);
  assert(length < whole.length / 4, `${length} of ${whole.length} bytes`);
  assertEquals(await bundle(`import "@sluice/io";`), "");
});

Deno.test("the Deploy function runs on Deno 2.5.0", async () =>
  await checkDeployFunction(await install("Deno 2.5.0")));

for (const deno of ["Deno 2.5.0", "Deno 2.1.4"]) {
  Deno.test(`${deno}, which has no \`deno link\`, imports a clone`, async () => {
    const config = { imports: { "@sluice/io": `${ROOT}mod.ts` } };
    await using folder = await tempFolder();
    const cwd = folder.path;
    await Deno.writeTextFile(
      `${cwd}/deno.json`,
      JSON.stringify(config),
    );
    await Deno.writeTextFile(
      `${cwd}/main.js`,
      `import { countLines } from "@sluice/io";
      console.log(\`\${await countLines(new Blob(["a\\nb"]))}\`);`,
    );
    assertEquals(
      await run([await install(deno), "run", "main.js"], { cwd }),
      "2\n",
    );
  });
}
