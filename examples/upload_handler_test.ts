import { assertEquals, assertMatch } from "@std/assert";
import { tempFolder } from "../io/_test_tools.ts";
import { saveUploads } from "./upload_handler.ts";

Deno.test("the upload handler keeps all of an upload, or nothing", async () => {
  await using folder = await tempFolder();
  const form = new FormData();
  form.set("title", "Köln");
  form.append("file", new File(["one"], "../../.bash rc"));
  form.append("file", new File(["two".repeat(999)], "b.txt"));
  const encoded = new Response(form);
  const { headers } = encoded;
  const bytes = await encoded.bytes();
  const post = (init) =>
    saveUploads(folder.path)(
      new Request("http://localhost/", { method: "POST", ...init }),
    );

  assertEquals((await post({ body: "{}" })).status, 415);
  const cut = await post({ headers, body: bytes.subarray(0, -200) });
  assertEquals([cut.status, folder.names()], [400, []]);

  const { fields, files } = await (await post({ headers, body: bytes })).json();
  assertEquals([fields, folder.names()], [
    [["title", "Köln"]],
    files.toSorted(),
  ]);
  assertMatch(files[0], /^[\da-f-]{37}\.bash_rc$/);
  assertEquals(await Deno.readTextFile(`${folder.path}/${files[0]}`), "one");
});
