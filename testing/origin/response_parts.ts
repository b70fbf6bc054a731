import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import { openReader } from "../../io/chunks/wrap.ts";
import { checkBytes, describe } from "../../io/checks/check.ts";
import { noop } from "../../io/time/scheduling.ts";

/** A response on its way through the faults. */
export interface ResponseParts {
  status: number;
  statusText?: string;
  headers: Headers;
  body: Uint8Array | ChunkReader | null;
  /** The handler's own response, if that is a 101. */
  upgrade?: Response;
}

/** The statuses that allow no body. */
export const NO_BODY = [204, 205, 304];

/** A response with a short text, where its status allows a body. */
export function textResponse(status: number, text: string): ResponseParts {
  const headers = new Headers();
  if (NO_BODY.includes(status)) return { status, headers, body: null };
  const body = new TextEncoder().encode(`${text}\n`);
  headers.set("content-type", "text/plain; charset=utf-8");
  headers.set("content-length", String(body.length));
  return { status, headers, body };
}

/** Lets go of a response's body. */
export async function cancelBody({ body }: ResponseParts): Promise<void> {
  if (body && !(body instanceof Uint8Array)) await body.close().catch(noop);
}

/** A body made from text or bytes is read to its end within so many microtasks. */
const TICKS = 10;

/**
 * The response for a handler's response. Nothing tells a body of known length
 * from a stream, so one that is there at once and in one piece is taken for
 * the former, and gets the `Content-Length` that `Deno.serve` would give it.
 */
export async function partsOf(response: Response): Promise<ResponseParts> {
  if (!(response instanceof Response) || response.type === "error") {
    throw new TypeError(
      `The handler must return a Response, not ${describe(response)}`,
    );
  }
  const { status, statusText } = response;
  const headers = new Headers(response.headers);
  const head = { status, statusText, headers };
  if (status === 101) return { ...head, body: null, upgrade: response };
  if (!response.body) return { ...head, body: null };
  if (headers.has("content-length") || headers.has("transfer-encoding")) {
    return { ...head, body: openReader(response.body) };
  }

  const reader = response.body.getReader();
  const ahead = [reader.read(), reader.read()];
  let whole: unknown;
  Promise.all(ahead).then(([first, second]) => {
    if (second!.done) whole = first!.value ?? new Uint8Array();
  }, noop);
  for (let tick = 0; tick < TICKS && !whole; tick++) await undefined;
  if (whole instanceof Uint8Array) {
    headers.set("content-length", String(whole.length));
    return { ...head, body: whole };
  }
  const body = new ChunkReader({
    async next() {
      const { done, value } = await (ahead.shift() ?? reader.read());
      if (!done) checkBytes("A chunk of the handler's body", value);
      return done ? null : value;
    },
    close: (reason) => void reader.cancel(reason).catch(noop),
  });
  return { ...head, body };
}
