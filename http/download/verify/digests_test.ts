import { assertEquals } from "@std/assert";
import { parseReprDigest, storeDigestOf } from "./digests.ts";

const base64 = (length) => btoa("\xab".repeat(length));
const [CRC32, CRC64, MD5, SHA1, SHA256] = [4, 8, 16, 20, 32].map(base64);
const WHOLE = { isWhole: true, size: 100, mayBeDecoded: false };
const RANGE = { isWhole: false };
const GZIP = { encoding: "gzip" };
const GOOGLE = { "x-goog-hash": `crc32c=${CRC32}, md5=${MD5}` };
const storedAs = (encoding) => ({
  ...GOOGLE,
  "x-goog-stored-content-encoding": encoding,
  "x-goog-stored-content-length": "100",
});
const S3 = { "x-amz-checksum-sha256": SHA256 };

function found(headers, body) {
  const digest = storeDigestOf(new Headers(headers), { ...WHOLE, ...body });
  return digest && `${digest.source} ${digest.algorithm}`;
}

Deno.test("the best digest of the whole file is taken", () => {
  for (
    const [headers, body, expected] of [
      [{ "content-md5": MD5 }, {}, "Content-MD5 md5"],
      [{ "content-md5": MD5 }, { size: undefined }, "Content-MD5 md5"],
      [{ "content-md5": MD5 }, GZIP, "Content-MD5 md5"],
      [{ "x-ms-blob-content-md5": MD5 }, RANGE, "x-ms-blob-content-md5 md5"],
      [GOOGLE, {}, "x-goog-hash md5"],
      [GOOGLE, RANGE, "x-goog-hash md5"],
      [{ "x-goog-hash": `crc32c=${CRC32}` }, {}, "x-goog-hash crc32c"],
      [storedAs("identity"), {}, "x-goog-hash md5"],
      [{ ...storedAs("gzip"), etag: `W/"1"` }, GZIP, "x-goog-hash md5"],
      [{ ...S3, "content-md5": MD5 }, {}, "x-amz-checksum-sha256 sha256"],
      [{ "x-amz-checksum-sha1": SHA1 }, {}, "x-amz-checksum-sha1 sha1"],
      [{ "x-amz-checksum-crc32": CRC32 }, {}, "x-amz-checksum-crc32 crc32"],
      [{ "x-amz-checksum-crc32c": CRC32 }, {}, "x-amz-checksum-crc32c crc32c"],
      [
        {
          "x-amz-checksum-crc64nvme": CRC64,
          "x-amz-checksum-type": "FULL_OBJECT",
          etag: `"9b2cf535f27731c974343645a3985328-7"`,
        },
        {},
        "x-amz-checksum-crc64nvme crc64nvme",
      ],
    ]
  ) assertEquals(found(headers, body), expected, JSON.stringify(headers));
  assertEquals(storeDigestOf(new Headers(S3), WHOLE).hex, "ab".repeat(32));
});

Deno.test("a digest that may be of other bytes is left out", () => {
  for (
    const [headers, body] of [
      [{}, {}],
      [{ "content-md5": MD5 }, RANGE],
      [{ "content-md5": MD5 }, { mayBeDecoded: true }],
      [{ "content-md5": MD5 }, { ...GZIP, size: undefined }],
      [{ "content-md5": MD5, etag: `W/"1"` }, {}],
      [{ "content-md5": MD5, etag: `"1-gzip"` }, GZIP],
      [{ "content-md5": MD5, warning: `214 - "Transformed"` }, {}],
      [{ "content-md5": "ab".repeat(16) }, {}],
      [{ "content-md5": "not base64!" }, {}],
      [{ "content-md5": `${MD5}, ${MD5}` }, {}],
      [storedAs("gzip"), {}],
      [storedAs("identity"), GZIP],
      [GOOGLE, GZIP],
      [{ ...GOOGLE, "x-guploader-response-body-transformations": "gunzipped" }],
      [S3, RANGE],
      [{ ...S3, etag: `"9b2c-1"` }, { isRange: true }],
      [S3, { size: undefined }],
      [{ ...S3, "x-amz-checksum-type": "COMPOSITE" }, {}],
      [{ ...S3, "x-amz-mp-parts-count": "3" }, {}],
      [{ "x-amz-checksum-sha256": `${SHA256}-3` }, {}],
      [{ "x-amz-checksum-crc32": `${CRC32}-12` }, {}],
      [{ "x-amz-checksum-xxhash64": CRC64 }, {}],
    ]
  ) assertEquals(found(headers, body), undefined, JSON.stringify(headers));
});

Deno.test("Repr-Digest gives its first member that can be checked", () => {
  const header = `unixsum=:AA==:, sha-512=:${MD5}:, sha-256=:${SHA256}:`;
  assertEquals(parseReprDigest(header).algorithm, "sha256");
  assertEquals(parseReprDigest(`md5=:${MD5}:`), undefined);
});
