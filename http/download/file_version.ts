import type { Range } from "../rules/content.ts";
import { type Version, versionOf } from "../rules/version.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import type { Checksum } from "./verify/checksum.ts";
import { bodyFactsOf, storeDigestOf } from "./verify/digests.ts";

/** A version of a file, with what only a download has a use for. */
export interface FileVersion extends Version {
  /** The digest of the whole file that an object store has sent. */
  storeDigest?: Checksum | undefined;
}

/** A response that starts at the first byte. */
export interface FirstResponse {
  response: ResponseReader;
  version: FileVersion;
  range: Range;
}

export function fileVersionOf(response: ResponseReader): FileVersion {
  const storeDigest = storeDigestOf(response.headers, bodyFactsOf(response));
  return { ...versionOf(response), storeDigest };
}

/** A response with all of the content, as the first of a download. */
export function firstResponseOf(
  response: ResponseReader,
  size: number | undefined,
): FirstResponse {
  const range = { start: 0, end: size ?? Infinity };
  const facts = { ...bodyFactsOf(response), isWhole: true, size };
  const storeDigest = storeDigestOf(response.headers, facts);
  return {
    response,
    version: { ...versionOf(response), size, storeDigest },
    range,
  };
}
