/** The README's examples as they stand, but with a local server for their URL. */

import { assert, assertEquals } from "@std/assert";
import manifest from "../deno.json" with { type: "json" };
import { gzip } from "../http/_test_tools.ts";
import { tempFolder, text } from "../io/_test_tools.ts";
import { serveFaults } from "../testing/mod.ts";
import { ROOT } from "./project.ts";

Deno.test("the README's examples run, through a cut", async () => {
  await using server = serveFaults({
    body: "1\n2\n",
    faults: ({ headers }) =>
      headers.has("range") ? null : { at: 2, effect: "close" },
  });
  await using folder = await tempFolder();
  const cwd = folder.path;
  await Deno.writeFile(`${cwd}/app.log.gz`, await gzip("one\r\ntwo"));
  const blocks = Deno.readTextFileSync(`${ROOT}README.md`)
    .match(/(?<=^```ts ignore\n)[^]*?(?=^```$)/gm);
  const outputs = await Promise.all(blocks.map(async (block, i) => {
    const code = block.replaceAll("https://example.com/", server.url).replace(
      /jsr:@sluice\/io([^"]*)/,
      (_, entry) => `file://${ROOT}${manifest.exports[`.${entry}`]}`,
    );
    await Deno.writeTextFile(`${cwd}/${i}.ts`, code);
    const { success, stdout, stderr } = await new Deno.Command(
      Deno.execPath(),
      {
        args: ["run", "--allow-net=127.0.0.1", "-RW", `${i}.ts`],
        cwd,
        env: { NO_COLOR: "1" },
      },
    ).output();
    assert(success, text(stderr));
    return text(stdout);
  }));
  assertEquals(outputs, [
    "Saved 4 bytes as ./model.bin\n",
    "1\n2\n",
    "one\ntwo\n",
  ]);
});
