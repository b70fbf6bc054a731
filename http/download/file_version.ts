import { hasOffsets, type Version } from "../rules/resource_version.ts";
import type { Checksum } from "./verify/checksum.ts";

/** A version of a file, with what only a download has a use for. */
export interface FileVersion extends Version {
  /** The digest of the whole file that an object store has sent. */
  storeDigest?: Checksum | undefined;
}

/** `version` without what may differ between two servers of the same bytes. */
export function withoutValidators(version: FileVersion): FileVersion {
  const { size, encoding, type } = version;
  return {
    size,
    encoding,
    type,
    etag: undefined,
    lastModified: undefined,
    validator: undefined,
    digest: undefined,
    nameHash: undefined,
  };
}

/** Whether `withoutValidators` would make more answers fit `version`. */
export function hasValidators(version: FileVersion): boolean {
  const { etag, lastModified, digest, nameHash } = version;
  return !!(etag ?? lastModified ?? digest ?? nameHash);
}

/** The field of a result that tells of a content coding left on the bytes. */
export function encodingOf(version: FileVersion): { encoding?: string } {
  const { encoding } = version;
  return encoding && hasOffsets(version) ? { encoding } : {};
}
