import { assertEquals, assertRejects } from "@std/assert";
import { HttpError } from "../../io/errors.ts";
import { tempFolder } from "../../io/_test_tools.ts";
import { hasExpired, keptLine } from "./messages.ts";
import { readUrlList } from "./url_list.ts";

Deno.test("only a signed link that is refused needs a fresh one", () => {
  const refusal = (status) => new HttpError("", { status, url: "" });
  const signed = "https://a/b?X-Amz-Signature=1";
  assertEquals(
    [[signed, 403], [signed, 404], ["https://a/b?id=1", 403]]
      .map(([url, status]) => hasExpired(url, refusal(status))),
    [true, false, false],
  );
  assertEquals(
    keptLine([{ path: "b", kept: 5 }], true),
    "Kept 5 B of b; run the same command with a fresh link to resume",
  );
});

Deno.test("a line of a list with two columns is refused by its number", async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/list`;
  await Deno.writeTextFile(path, "\thttp://a/\t# fine\nhttp://a/\tout.txt");
  const { signal } = new AbortController();
  await assertRejects(
    () => readUrlList(path, signal),
    Error,
    "line 2 has a tab",
  );
});
