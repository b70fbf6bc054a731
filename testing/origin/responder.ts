/** What a server answers, before anything happens to the connection. */

import { DEFAULT_MAX_LENGTH } from "../../io/chunks/bytes.ts";
import { checkFunction } from "../../io/checks/check.ts";
import { discard as drain } from "../../copy/transfer/discard.ts";
import { readAll } from "../../copy/transfer/read_all.ts";
import { findEffect } from "../faults/check_fault.ts";
import type { Fault } from "../faults/fault.ts";
import type { RequestRecord } from "../records.ts";
import { toBytes } from "../to_bytes.ts";
import type { FaultHandlerInfo, FaultServerOptions } from "../types.ts";
import { type Answer, answerOf, textAnswer } from "./answer.ts";
import { contentAnswer, memoryContent } from "./content.ts";
import { checkRoot, fileContent } from "./folder.ts";

/** One request, as a responder gets it. */
export interface Call {
  record: RequestRecord;
  upload: ReadableStream<Uint8Array> | null;
  /** Aborts if the response cannot be completed. */
  signal: AbortSignal;
  info: FaultHandlerInfo;
}

/**
 * Called as a request arrives, which is when a `"replace"` must count. The
 * function that it returns makes the answer, unless a fault comes first.
 */
export type Responder = (call: Call) => () => Promise<Answer>;

function handlerResponder(
  handler: NonNullable<FaultServerOptions["handler"]>,
): Responder {
  checkFunction("handler", handler);
  return ({ record, upload, signal, info }) => async () => {
    const { url, method, headers } = record;
    const body = method === "GET" || method === "HEAD" ? null : upload;
    const init = { method, headers, body, signal } as RequestInit;
    return await answerOf(await handler(new Request(url, init), info));
  };
}

function bodyResponder(body: Uint8Array | string, extra: Headers): Responder {
  let latest = memoryContent(toBytes("body", body));
  return ({ record, upload, signal }) => {
    const replace = findEffect(record.faults, "replace");
    if (replace) latest = memoryContent(toBytes("body", replace.body), latest);
    const content = latest;
    return async () => {
      if (upload) await drain(upload, { signal });
      return contentAnswer(record, content, extra, record.faults);
    };
  };
}

function rootResponder(root: string, extra: Headers): Responder {
  return ({ record, upload, signal }) => async () => {
    if (upload) await drain(upload, { signal });
    const content = await fileContent(root, new URL(record.url).pathname);
    if (!content) return textAnswer(404, "There is no such file");
    return contentAnswer(record, content, extra, record.faults);
  };
}

function statusAnswer(fault: Fault & { effect: "status" }): Answer {
  const { status, retryAfter: after } = fault;
  const answer = textAnswer(status, `Status ${status}, on purpose`);
  if (after === undefined) return answer;
  const text = after instanceof Date ? after.toUTCString() : String(after);
  answer.headers.set("retry-after", text);
  return answer;
}

async function lieAboutLength(
  answer: Answer,
  by: number,
  signal: AbortSignal,
): Promise<void> {
  const { headers, body } = answer;
  let length = Number(headers.get("content-length") ?? NaN);
  if (Number.isNaN(length)) {
    const options = { signal, maxBytes: DEFAULT_MAX_LENGTH };
    answer.body = await readAll(body ?? [], options);
    length = answer.body.length;
  }
  headers.delete("transfer-encoding");
  headers.set("content-length", String(Math.max(length + by, 0)));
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
  return (call) => {
    const { record: { faults }, upload, signal } = call;
    const respond = healthy(call);
    return async () => {
      const status = findEffect(faults, "status");
      if (status && upload) await drain(upload, { signal });
      const answer = status ? statusAnswer(status) : await respond();
      const lie = findEffect(faults, "length");
      if (lie) await lieAboutLength(answer, lie.by, signal);
      return answer;
    };
  };
}
