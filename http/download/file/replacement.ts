/** May the bytes on disk be given up for this content? */

import { ChangedError } from "../../../io/errors.ts";
import { whyUnrelated } from "../../rules/continuation.ts";
import { cannotFetch, UnrelatedContentError } from "../../rules/failures.ts";
import { isUnrelated, type Version } from "../../rules/resource_version.ts";

/** The answer that would replace them. */
export interface Replacement {
  url: URL;
  version: Version;
  /** Whether it is from where the bytes are. */
  isSameEndpoint: boolean;
  /** Whether a checksum fixes the file, and another mirror may yet continue it. */
  mayAskAnother: boolean;
}

/** Throws unless the answer is plausibly a new version of `known`. */
export function checkReplacement(
  known: Version,
  { url, version, isSameEndpoint, mayAskAnother }: Replacement,
): void {
  const refusal = (why: string) => cannotFetch(url, `cannot resume: ${why}`);
  // Another server may well differ in its types and validators.
  const isComparable = isSameEndpoint || /html/.test(version.type ?? "");
  if (isComparable && isUnrelated(known, version)) {
    throw new UnrelatedContentError(refusal(whyUnrelated(version)));
  }
  const { size = known.size } = version;
  if (mayAskAnother && size !== (known.size ?? size)) {
    throw new ChangedError(refusal(`it has ${size} bytes, not ${known.size}`));
  }
}
