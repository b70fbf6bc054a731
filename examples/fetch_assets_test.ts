import { assertEquals } from "@std/assert";
import { serveFaults } from "@sluice/io/testing";
import { digest } from "../http/download/_test_download.ts";
import { tempFolder, text } from "../io/_test_tools.ts";

Deno.test("the task fetches verified files, and nothing the second time", async () => {
  await using server = serveFaults({
    handler: ({ url }) => new Response(new URL(url).pathname),
  });
  await using folder = await tempFolder();
  const names = ["data/rows.csv", "model.bin"];
  const list = `${folder.path}/list.json`;
  await Deno.writeTextFile(
    list,
    JSON.stringify(names.map((path) => (
      { url: server.url + path, path, checksum: digest(`/${path}`) }
    ))),
  );
  for (const verb of ["Fetched", "Have"]) {
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["task", "assets", list, `${folder.path}/assets`],
      cwd: new URL("..", import.meta.url),
    }).output();
    assertEquals(
      text(stdout).trim().split("\n").sort(),
      names.map((name) => `${verb} ${folder.path}/assets/${name}`),
    );
    assertEquals(server.requests.length, 2);
  }
});
