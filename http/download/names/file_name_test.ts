import { assertEquals } from "@std/assert";
import { fileNameOf } from "./file_name.ts";

const nameOf = (disposition, ...paths) =>
  fileNameOf(
    new Headers(disposition ? { "content-disposition": disposition } : {}),
    paths.map((path) => new URL(path, "https://example.com/")),
  );

Deno.test("Content-Disposition gives one harmless component", () => {
  for (
    const [parameters, expected] of [
      [`filename=a.txt`, "a.txt"],
      [`FILENAME = "a; b.txt"`, "a; b.txt"],
      [`filename="a.txt"; filename*=UTF-8''%E2%82%AC.txt`, "€.txt"],
      [`filename*=iso-8859-1'en'%E9.txt; filename=a.txt`, "é.txt"],
      [`filename*=x-odd''b.txt; filename=a.txt`, "a.txt"],
      [`filename="caf\xc3\xa9.txt"`, "café.txt"],
      [`filename="caf\xe9.txt"`, "café.txt"],
      [`filename="../../a.txt"`, "a.txt"],
      [`filename="C:\\dir\\a.txt"`, "a.txt"],
      [`filename*=UTF-8''..%2F..%5Ca%00%1B%0A.txt`, "a.txt"],
      [`filename*=UTF-8''a%E2%80%AEtxt.exe`, "atxt.exe"],
      [`filename=".profile"`, "profile"],
      [`filename="a:b?.txt. "`, "a_b_.txt"],
      [`filename="NUL.tar.gz"`, "_NUL.tar.gz"],
      [`filename=com1`, "_com1"],
      [`filename=a.part.state`, "a.part.state_"],
      [`filename=${"x".repeat(300)}.tar.gz`, `${"x".repeat(193)}.tar.gz`],
      [`filename=${"x".repeat(255)}`, "x".repeat(255)],
      [String.raw`filename="re\port \"1\".txt"`, "report _1_.txt"],
      [String.raw`filename="dir\\a.txt"`, "a.txt"],
      [String.raw`filename="..\..\a.txt"`, "a.txt"],
      [`filename*=utf8''caf%C3%A9.txt`, "café.txt"],
      [`filename*=windows-1251''%E4%E0.txt`, "да.txt"],
      [`filename*=UTF-8''caf%E9.txt; filename=a.txt`, "a.txt"],
      [`filename*=''b.txt; filename=a.txt`, "a.txt"],
      [`filename*1=".txt"; filename*0*=UTF-8''%C3%A9`, "é.txt"],
      [`filename*0*=UTF-8''%E2%82; filename*1*=%AC; filename*3=x`, "€"],
      [`filename*1=a.txt`, "url.bin"],
      [`filename="a%41.txt"`, "a%41.txt"],
      [`note="\\"; filename=b.txt"; filename=a.txt`, "a.txt"],
      [`filename=".."`, "url.bin"],
      [`name="filename=a.txt"`, "url.bin"],
    ]
  ) assertEquals(nameOf(`attachment; ${parameters}`, "url.bin"), expected);
});

Deno.test("otherwise a URL gives the name", () => {
  assertEquals(nameOf("", "dir/a%20b.txt?c=d.e"), "a b.txt");
  assertEquals(nameOf("", "a%2F..%2Fb.txt"), "b.txt");
  assertEquals(nameOf("", "100%.txt"), "100%.txt");
  assertEquals(nameOf("", "blob/4f1c", "app.zip"), "app.zip");
  assertEquals(nameOf("", "app-2.zip", "latest"), "app-2.zip");
  assertEquals(nameOf("", "dir/"), "download");
});

Deno.test("a redirect to a script does not cost a file its name", () => {
  for (const script of ["get.php?id=3", "File.ASPX", "cgi-bin/fetch.cgi"]) {
    assertEquals(nameOf("", script, "weights.bin"), "weights.bin");
    assertEquals(nameOf("", script, "LICENSE"), "LICENSE");
    assertEquals(nameOf("", "weights.bin", script), "weights.bin");
  }
  assertEquals(nameOf("", "index.php", "/"), "index.php");
});
