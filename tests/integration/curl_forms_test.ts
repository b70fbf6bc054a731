/** `multipart` reads what curl sends. */

import { assert, assertEquals } from "@std/assert";
import { multipart } from "../../boundary/mod.ts";
import { readAll } from "../../copy/mod.ts";
import { bytes, noise, tempFolder, text } from "../../io/_test_tools.ts";

const hasCurl = await new Deno.Command("sh", {
  args: ["-c", "command -v curl"],
})
  .output().then(({ success }) => success);
if (!hasCurl) console.log("Skipped the forms of curl: it is not installed");

Deno.test({ name: "multipart reads curl -F", ignore: !hasCurl }, async () => {
  await using folder = await tempFolder();
  const content = noise(3_000_000);
  await Deno.writeFile(`${folder.path}/a`, content);
  await Deno.writeTextFile(`${folder.path}/b`, "\r\n--\r\n");
  const found = [];
  async function collect(source) {
    for await (const part of multipart(source)) {
      const type = part.headers.get("content-type");
      if (type?.startsWith("multipart/")) await collect(part);
      else found.push([part.name, part.filename, await readAll(part)]);
    }
    return new Response();
  }
  await using server = Deno.serve({
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
  }, collect);
  const form = [
    "city=Köln",
    "none=",
    'big=@a;filename="猫 \\"1\\";.bin"',
    "both=@b,b",
  ];
  const ways = [[], ["-H", "Transfer-Encoding: chunked"], [
    "--http2-prior-knowledge",
  ], ["--form-escape"]];
  for (const flags of ways) {
    const url = `http://127.0.0.1:${server.addr.port}/`;
    const { success, stderr } = await new Deno.Command("curl", {
      args: [
        "-sSf",
        "--noproxy",
        "*",
        ...flags,
        ...form.flatMap((field) => ["-F", field]),
        url,
      ],
      cwd: folder.path,
    }).output();
    assert(success, text(stderr));
    assertEquals(found.splice(0), [
      ["city", undefined, bytes("Köln")],
      ["none", undefined, bytes("")],
      ["big", '猫 "1";.bin', content],
      [undefined, "b", bytes("\r\n--\r\n")],
      [undefined, "b", bytes("\r\n--\r\n")],
    ]);
  }
});
