import { assertEquals } from "@std/assert";
import { judge } from "./continuation.ts";
import { versionOf } from "./version.ts";

const DATE = "Thu, 01 Jan 2026 12:00:00 GMT";
const EARLIER = "Thu, 01 Jan 2026 11:59:00 GMT";
const JUST_BEFORE = "Thu, 01 Jan 2026 11:59:01 GMT";

const headersOf = (fields) =>
  new Headers(Object.entries(fields).filter(([, value]) => value !== null));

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
    const { validator } = versionOf({
      status: 200,
      headers: headersOf(fields),
    });
    assertEquals(validator, expected, JSON.stringify(fields));
  }
});

Deno.test("judge takes only what continues the file", () => {
  const known = versionOf({
    status: 200,
    headers: headersOf({ etag: `"a"`, "content-length": 100 }),
  });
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
      [200, { "content-length": 60 }, "mismatch"],
      [416, { "content-range": "bytes */40" }, "mismatch"],
      [412, {}, "mismatch"],
      [204, {}, "refusal"],
      [403, {}, "refusal"],
    ]
  ) {
    const headers = headersOf({ ...good, ...fields });
    const note = `${status} ${JSON.stringify(fields)}`;
    assertEquals(judge(known, 40, { status, headers }).kind, expected, note);
  }
});

Deno.test("a 416 is the end only of a size that was not known", () => {
  const known = versionOf({ status: 200, headers: headersOf({ etag: `"a"` }) });
  const kindFor = (range) =>
    judge(known, 40, {
      status: 416,
      headers: headersOf({ "content-range": range }),
    })
      .kind;
  assertEquals(
    ["bytes */40", "bytes */39", null].map(kindFor),
    ["end", "mismatch", "end"],
  );
});

Deno.test("the hash of a redirect's file name is the one that state files hold", () => {
  const target = new URL("https://example.com/a/café.tar.gz?key=1");
  const { nameHash } = versionOf({
    status: 200,
    headers: new Headers(),
    target,
  });
  assertEquals(nameHash, "2b1b7882bbcabf6d");
});
