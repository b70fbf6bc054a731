import { assertEquals } from "@std/assert";
import { describeContent, headersAsRead } from "./content.ts";

const DENO = {
  decodes: /^(gzip|br)$/i,
  keepsRawOnRequest: true,
  decodesStrictly: true,
};
const OLD_DENO = { decodes: /^(gzip|br)$/, hidesCoding: true };
const NODE = { decodes: /^(gzip|deflate|br)$/i, closeEndsChunks: true };

const LENGTH = { "content-length": "60" };
const TAIL = { "content-range": "bytes 40-99/100" };
const CHUNKED = { "transfer-encoding": "chunked" };
const coded = (name) => ({ ...LENGTH, "content-encoding": name });

function describe(fields, options = {}) {
  const { status = 200, asked = {}, runtime = DENO, type } = options;
  const url = new URL(options.url ?? "https://example.com/");
  const head = { status, headers: new Headers(fields), type };
  return describeContent({ url, headers: new Headers(asked) }, head, runtime);
}

function check(pick, table) {
  for (const [fields, options, expected] of table) {
    const note = JSON.stringify([fields, options]);
    assertEquals(pick(describe(fields, options)), expected, note);
  }
}

Deno.test("which bytes a response holds takes evidence", () => {
  const asked = { range: "bytes=40-" };
  const unknown = [undefined, undefined, undefined];
  check(({ range, size }) => [range?.start, range?.end, size], [
    [LENGTH, {}, [0, 60, 60]],
    [LENGTH, { status: 203 }, [0, 60, 60]],
    [{}, {}, [0, Infinity, undefined]],
    [LENGTH, { status: 404 }, unknown],
    [LENGTH, { asked }, unknown],
    [LENGTH, { asked: { range: "bytes=0-59" } }, unknown],
    [LENGTH, { asked: { range: "bytes=0-" } }, [0, 60, 60]],
    [{ ...LENGTH, ...TAIL }, { asked }, [40, 100, 100]],
    [{ ...LENGTH, ...TAIL }, {}, [40, 100, 100]],
    [TAIL, { asked, status: 206 }, [40, 100, 100]],
    [{ ...TAIL, "content-length": "59" }, { asked, status: 206 }, unknown],
    [{ ...TAIL, "content-length": "59" }, {}, unknown],
    [LENGTH, { asked, status: 206 }, unknown],
    [{ ...LENGTH, "content-range": "items 0-9/500" }, {}, [0, 60, 60]],
    [{ "content-range": "bytes */7" }, { status: 416 }, [
      undefined,
      undefined,
      7,
    ]],
    [coded("gzip"), {}, [0, Infinity, undefined]],
    [{ ...coded("gzip"), ...TAIL }, { asked, status: 206 }, [40, 100, 100]],
    [
      { ...coded("gzip"), ...TAIL },
      { asked, status: 206, runtime: NODE },
      unknown,
    ],
  ]);
});

Deno.test("a length counts only for bytes that are read as they were sent", () => {
  const identity = { "accept-encoding": "identity" };
  check(({ coding, length }) => [coding, length], [
    [LENGTH, {}, ["as sent", 60]],
    [{ "content-length": "60, 60" }, {}, ["as sent", 60]],
    [{ "content-length": "60, 61" }, {}, ["as sent", undefined]],
    [{ "content-length": "-1" }, {}, ["as sent", undefined]],
    [{ ...LENGTH, ...CHUNKED }, {}, ["as sent", undefined]],
    [coded("identity"), {}, ["as sent", 60]],
    [coded("UTF-8"), {}, ["as sent", 60]],
    [coded("gzip"), {}, ["decoded", undefined]],
    [coded("GZip"), {}, ["decoded", undefined]],
    [coded("gzip"), { asked: identity }, ["as sent", 60]],
    [coded("gzip"), { asked: identity, runtime: NODE }, ["decoded", undefined]],
    [coded("gzip, gzip"), {}, ["unknown", undefined]],
    [coded("gzip, identity"), {}, ["unknown", undefined]],
    [coded("x-gzip"), {}, ["unknown", undefined]],
    [coded("zstd"), {}, ["unknown", undefined]],
    [LENGTH, { runtime: OLD_DENO }, ["as sent", 60]],
    [{}, { runtime: OLD_DENO }, ["unknown", undefined]],
    [LENGTH, { type: "cors" }, ["unknown", undefined]],
  ]);
});

Deno.test("an end proves something only where a cut cannot imitate it", () => {
  const close = { connection: "close" };
  const runtime = { ...DENO, isPlainHttp1: true };
  check(({ end }) => end, [
    [LENGTH, {}, "whole"],
    [CHUNKED, {}, "whole"],
    [{ ...CHUNKED, ...close }, {}, "whole"],
    [{ ...CHUNKED, ...close }, { runtime: NODE }, "close"],
    [{ ...LENGTH, "transfer-encoding": "identity" }, {}, "close"],
    [close, {}, "close"],
    [{}, { runtime, url: "http://example.com/" }, "close"],
    [{}, { runtime }, "unknown"],
    [{}, { url: "http://example.com/" }, "unknown"],
    [{ "content-encoding": "gzip" }, {}, "whole"],
    [{ "content-encoding": "gzip" }, { runtime: NODE }, "unknown"],
    [coded("gzip"), { runtime: NODE }, "whole"],
  ]);
});

Deno.test("headers that are passed on are true of the body as it is read", () => {
  for (
    const [fields, expected] of [
      [LENGTH, LENGTH],
      [{ "content-length": "60, 60" }, LENGTH],
      [{ ...LENGTH, ...CHUNKED }, CHUNKED],
      [coded("gzip"), {}],
      [coded("deflate"), { "content-encoding": "deflate" }],
    ]
  ) {
    const headers = headersAsRead(new Headers(fields), describe(fields));
    assertEquals(Object.fromEntries(headers), expected);
  }
});
