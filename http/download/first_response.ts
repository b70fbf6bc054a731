/** The request that begins a download, and what its answer says of the file. */

import { ChangedError } from "../../io/errors.ts";
import { send } from "../client/send.ts";
import type { Range } from "../rules/content.ts";
import { isAll } from "../rules/continuation.ts";
import { cannotFetch, statusError } from "../rules/failures.ts";
import { versionOf } from "../rules/resource_version.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import type { DownloadContext } from "./context.ts";
import type { FileVersion } from "./file_version.ts";
import { bodyFactsOf, storeDigestOf } from "./verify/digests.ts";

/** A response that starts at the first byte, or a 304 that was asked for. */
export interface FirstResponse {
  response: ResponseReader;
  version: FileVersion;
  range: Range;
}

/** A response that is known to hold all `size` bytes, as the first. */
export function firstResponseOf(
  response: ResponseReader,
  size: number | undefined,
): FirstResponse {
  const facts = { ...bodyFactsOf(response), isWhole: true, size };
  const storeDigest = storeDigestOf(response.headers, facts);
  const version = { ...versionOf(response), size, storeDigest };
  return { response, version, range: { start: 0, end: size ?? Infinity } };
}

/**
 * Asks for the whole file: if `ranged`, in a way that shows whether ranges work,
 * and with `since`, only if it has changed since then.
 */
export async function requestFirst(
  context: DownloadContext,
  call: Call,
  { ranged, since }: { ranged: boolean; since?: Date | undefined },
): Promise<FirstResponse> {
  const { url, headers } = call.request;
  // Deno leaves the answer to a range as it was sent, whatever coding we accept.
  ranged ||= headers?.get("accept-encoding") !== "identity";
  for (;; ranged = false) {
    const response = await send(
      call,
      !ranged && !since ? undefined : {
        ...ranged && { range: "bytes=0-" },
        ...since && { "if-modified-since": since.toUTCString() },
      },
    );
    const { status, content: { range, size, coding } } = response;
    if (status === 304 && since) return firstResponseOf(response, undefined);
    const storeDigest = storeDigestOf(response.headers, bodyFactsOf(response));
    const version = { ...versionOf(response), storeDigest };
    // The numbers of a range may count bytes that the runtime has decoded.
    const isSound = coding === "as sent" || range?.end === Infinity;
    if (
      range?.start === 0 && isSound &&
      (isAll(range, size) || context.mayJoin(version))
    ) return { response, version, range };

    await response.discard();
    const hasContent = status === 200 || status === 203 || status === 206;
    if (ranged && (hasContent || status === 416)) continue;
    if (!hasContent) throw statusError(response.response, url);
    const why = "the server sent a part when asked for the whole";
    throw new ChangedError(cannotFetch(url, why));
  }
}
