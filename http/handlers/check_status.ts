import {
  acquireClient,
  type FetchingOptions,
} from "../client/acquire_client.ts";
import { Call } from "../transport/call.ts";
import { prepare } from "../client/request.ts";
import { responseOf } from "../client/response.ts";
import { send } from "../client/send.ts";
import { checkHttp } from "../rules/url.ts";

/** How servers, and URLs that are signed for GET alone, turn down HEAD. */
const HEAD_REFUSED = new Set([400, 403, 405, 501]);

/**
 * Finds out how a server answers for a URL, without downloading the body. It
 * asks with HEAD, and where that is refused, with a GET that it drops after the
 * headers. Redirects are followed.
 *
 * @example Check a link
 * ```ts
 * import { checkStatus } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({ body: "hello" });
 * const { status, headers } = await checkStatus(server.url);
 * assertEquals([status, headers.get("content-length")], [200, "5"]);
 * ```
 *
 * @param url What to check.
 * @param options The client, headers and limits.
 * @returns The response, whatever its status, with a `null` body.
 */
export async function checkStatus(
  url: string | URL,
  options: FetchingOptions = {},
): Promise<Response> {
  const { headers = {}, signal = null } = options;
  const request = prepare(url, { method: "HEAD", headers, signal });
  checkHttp(request.url);
  const { transport, settings, release } = acquireClient(options);
  const call = new Call(transport, settings, request);
  try {
    let head = await send(call);
    if (HEAD_REFUSED.has(head.response.status)) {
      await head.discard();
      request.method = "GET";
      head = await send(call);
    }
    await head.discard();
    call.close();
    return responseOf(call, head, {
      head,
      headers: head.headers,
      body: null,
      length: undefined,
    });
  } catch (error) {
    call.fail(error);
    throw error;
  } finally {
    release();
  }
}
