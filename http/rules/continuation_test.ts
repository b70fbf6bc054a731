import { assertEquals } from "@std/assert";
import { describeContent } from "./content.ts";
import { judge } from "./continuation.ts";
import { isUnrelated, versionOf } from "./resource_version.ts";

const DATE = "Thu, 01 Jan 2026 12:00:00 GMT";
const EARLIER = "Thu, 01 Jan 2026 11:59:00 GMT";
const JUST_BEFORE = "Thu, 01 Jan 2026 11:59:01 GMT";

function headOf(status, fields, range) {
  const headers = new Headers(
    Object.entries(fields).filter(([, value]) => value !== null),
  );
  const request = {
    url: new URL("https://example.com/"),
    headers: range && new Headers({ range }),
  };
  const runtime = { decodes: /^gzip$/, keepsRawOnRequest: true };
  const content = describeContent(request, { status, headers }, runtime);
  return { status, headers, content };
}

Deno.test("a validator is a strong tag, or else an old enough date", () => {
  for (
    const [fields, expected] of [
      [{ etag: `"a"` }, `"a"`],
      [{ etag: `W/"a"` }, undefined],
      [{ etag: `""` }, undefined],
      [{ etag: `W/"a"`, "last-modified": EARLIER, date: DATE }, undefined],
      [{ "last-modified": EARLIER, date: DATE }, EARLIER],
      [{ "last-modified": JUST_BEFORE, date: DATE }, undefined],
      [{ "last-modified": EARLIER }, undefined],
      [{ "last-modified": "1", date: DATE }, undefined],
    ]
  ) {
    const { validator } = versionOf(headOf(200, fields));
    assertEquals(validator, expected, JSON.stringify(fields));
  }
});

Deno.test("judge takes only what continues the file", () => {
  const known = versionOf(headOf(200, { etag: `"a"`, "content-length": 100 }));
  const good = { etag: `"a"`, "content-range": "bytes 40-99/100" };
  for (
    const [status, fields, expected] of [
      [206, {}, "part"],
      [206, { "content-length": 60 }, "part"],
      [206, { "content-range": "bytes 0-40/100" }, "part"],
      [206, { "content-range": "bytes 40-99/*" }, "part"],
      [206, { "last-modified": DATE }, "part"],
      [206, { "content-length": 59 }, "mismatch"],
      [206, { "content-range": "bytes 41-99/100" }, "mismatch"],
      [206, { "content-range": "bytes 0-39/100" }, "mismatch"],
      [206, { "content-range": "bytes 40-100/101" }, "mismatch"],
      [206, { "content-range": "bytes 40-100/*" }, "mismatch"],
      [206, { "content-range": "bytes 99-40/100" }, "mismatch"],
      [206, { "content-range": "items 40-99/100" }, "mismatch"],
      [206, { "content-range": null }, "mismatch"],
      [206, { etag: `"b"` }, "mismatch"],
      [206, { etag: `W/"a"` }, "mismatch"],
      [206, { etag: null }, "mismatch"],
      [206, { "content-encoding": "gzip" }, "mismatch"],
      [200, { "content-length": 100 }, "whole"],
      [203, { "content-length": 100, "content-range": null }, "whole"],
      [200, { "content-length": 60 }, "part"],
      [200, {}, "part"],
      [200, { "content-length": 60, "content-range": null }, "unclear"],
      [200, { "content-range": null }, "unclear"],
      [200, { "content-length": 61 }, "unclear"],
      [200, { "content-length": 100, etag: `"b"` }, "mismatch"],
      [416, { "content-range": "bytes */40" }, "mismatch"],
      [412, {}, "mismatch"],
      [204, {}, "refusal"],
      [403, {}, "refusal"],
    ]
  ) {
    const head = headOf(status, { ...good, ...fields }, "bytes=40-");
    const note = `${status} ${JSON.stringify(fields)}`;
    assertEquals(judge(known, 40, head).kind, expected, note);
  }
});

Deno.test("a 416 is the end only of a size that was not known", () => {
  const known = versionOf(headOf(200, { etag: `"a"` }));
  const kindFor = (range) =>
    judge(known, 40, headOf(416, { "content-range": range }))
      .kind;
  assertEquals(
    ["bytes */40", "bytes */39", null].map(kindFor),
    ["end", "mismatch", "end"],
  );
});

Deno.test("the hash of a redirect's file name is the one that state files hold", () => {
  const target = new URL("https://example.com/a/café.tar.gz?key=1");
  const { nameHash } = versionOf({ ...headOf(200, {}), target });
  assertEquals(nameHash, "2b1b7882bbcabf6d");
});

Deno.test("only what may be a new version is related to a file", () => {
  const file = { etag: `"a"`, validator: `"a"`, size: 9000 };
  const zip = { ...file, type: "application/zip" };
  const page = { ...file, type: "text/html" };
  const other = { etag: `"b"`, validator: `"b"`, size: 70 };
  for (
    const [known, next, expected] of [
      [zip, { ...other, type: "application/zip" }, false],
      [zip, { ...other, type: "application/octet-stream" }, false],
      [zip, other, false],
      [zip, { ...other, type: "text/html", size: 9000 }, false],
      [zip, { ...other, type: "text/html" }, true],
      [zip, { ...other, type: "application/problem+json" }, true],
      [zip, { ...other, type: "image/png" }, true],
      [zip, { size: 70 }, true],
      [{ type: "application/zip" }, { type: "text/plain" }, true],
      [{ type: "application/zip" }, { type: "application/zip" }, false],
      [page, { ...other, type: "text/html" }, false],
      [page, { size: 70, type: "text/html" }, true],
      // A state file of format 1 has no type.
      [file, { ...other, type: "text/html" }, true],
      [file, { ...other, type: "text/html", size: 8000 }, false],
      [file, { ...other, type: "text/plain" }, false],
    ]
  ) {
    assertEquals(
      isUnrelated(known, next),
      expected,
      JSON.stringify([known, next]),
    );
  }
});
