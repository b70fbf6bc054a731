import { judge, type Verdict } from "../rules/continuation.ts";
import { hasOffsets, type Version } from "../rules/resource_version.ts";
import type { Call } from "../transport/call.ts";
import type { ResponseReader } from "../transport/response_reader.ts";
import { send } from "./send.ts";

/** A response, and what it is good for. */
export interface Continuation {
  response: ResponseReader;
  verdict: Exclude<Verdict, { kind: "unclear" }>;
}

/**
 * Asks for bytes `from` up to `to` of `version`, until an answer says what it
 * holds. Without `to`, or without offsets, it repeats the call's own request.
 * If `confirms`, there may well be no such bytes, and a range gets one try.
 */
export async function requestRange(
  call: Call,
  version: Version,
  { from, to, confirms, isUnplaced }: {
    from: number;
    to: number | undefined;
    confirms: boolean;
    /** Whether `from` counts the bytes of an answer that did not say which it held. */
    isUnplaced?: boolean | undefined;
  },
): Promise<Continuation> {
  let ranged = to !== undefined && hasOffsets(version);
  const last = to! < (version.size ?? Infinity) ? to! - 1 : "";
  while (true) {
    const validator = call.omitsIfRange ? undefined : version.validator;
    const response = await send(
      call,
      ranged
        ? {
          range: `bytes=${from}-${last}`,
          ...validator && { "if-range": validator },
        }
        : undefined,
    );
    if (isUnplaced && response.content.isRange) {
      const why = "the server now answers the same request with other bytes";
      return { response, verdict: { kind: "mismatch", why } };
    }
    // The same answer holds the same bytes, whichever of the resource they are.
    const { length } = response.content;
    const range = { start: 0, end: length ?? Infinity };
    const head = isUnplaced
      ? { ...response, content: { ...response.content, range, size: length } }
      : response;
    const verdict = judge(version, from, head);
    const isIgnored = verdict.kind === "unclear"
      ? verdict.isSame
      : verdict.kind === "whole" && from > 0;
    // Some servers ignore any range that comes with If-Range. We check it too.
    if (ranged && validator && isIgnored && !confirms) call.omitsIfRange = true;
    else if (verdict.kind !== "unclear") return { response, verdict };
    else if (ranged) ranged = false;
    else {
      const why = "the server's Content-Range is not valid";
      return { response, verdict: { kind: "mismatch", why } };
    }
    await response.discard();
  }
}
