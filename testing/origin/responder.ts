/** What a server answers, before anything happens to the connection. */

import { checkFunction } from "../../io/checks/check.ts";
import { discard } from "../../copy/transfer/discard.ts";
import { findEffect } from "../faults/kinds.ts";
import type { RequestRecord } from "../records.ts";
import { toBytes } from "../to_bytes.ts";
import type { FaultHandlerInfo, FaultServerOptions } from "../types.ts";
import { partsOf, type ResponseParts, textResponse } from "./response_parts.ts";
import { contentResponse, memoryContent } from "./representation.ts";
import { checkRoot, fileContent } from "./folder.ts";
import { distort, substituteFor } from "./http_effects.ts";

/** One request, as a responder gets it. */
export interface RequestContext {
  record: RequestRecord;
  upload: ReadableStream<Uint8Array> | null;
  /** Aborts if the response cannot be completed. */
  signal: AbortSignal;
  info: FaultHandlerInfo;
  /** The request of `Deno.serve`, if it asks for an upgrade. A copy cannot. */
  original: Request | undefined;
}

/**
 * Called as a request arrives, which is when a `"replace"` must count. The
 * function that it returns makes the response, unless a fault comes first.
 */
export type Responder = (input: RequestContext) => () => Promise<ResponseParts>;

function handlerResponder(
  handler: NonNullable<FaultServerOptions["handler"]>,
): Responder {
  checkFunction("handler", handler);
  return ({ record, upload, signal, info, original }) => async () => {
    const { url, method, headers } = record;
    const body = method === "GET" || method === "HEAD" ? null : upload;
    const init = { method, headers, body, signal } as RequestInit;
    const request = original
      ? Object.defineProperties(original, {
        url: { value: url },
        signal: { value: signal },
      })
      : new Request(url, init);
    return await partsOf(await handler(request, info));
  };
}

function bodyResponder(body: Uint8Array | string, extra: Headers): Responder {
  let latest = memoryContent(toBytes("body", body));
  return ({ record, upload, signal }) => {
    const replace = findEffect(record.faults, "replace");
    if (replace) latest = memoryContent(toBytes("body", replace.body), latest);
    const content = latest;
    return async () => {
      if (upload) await discard(upload, { signal });
      return contentResponse(record, content, extra, record.faults);
    };
  };
}

function rootResponder(root: string, extra: Headers): Responder {
  return ({ record, upload, signal }) => async () => {
    if (upload) await discard(upload, { signal });
    const content = await fileContent(root, new URL(record.url).pathname);
    if (!content) return textResponse(404, "There is no such file");
    return contentResponse(record, content, extra, record.faults);
  };
}

/** Checks the options that say what to answer, and applies HTTP effects. */
export function responderOf(options: FaultServerOptions): Responder {
  const { handler, body, root } = options;
  const extra = new Headers(options.headers);
  const healthy = handler !== undefined
    ? handlerResponder(handler)
    : root !== undefined
    ? rootResponder(checkRoot(root), extra)
    : bodyResponder(body!, extra);
  return (context) => {
    const { record: { faults }, upload, signal } = context;
    const respond = healthy(context);
    return async () => {
      const substitute = substituteFor(faults);
      if (substitute && upload) await discard(upload, { signal });
      return await distort(substitute ?? await respond(), faults, signal);
    };
  };
}
