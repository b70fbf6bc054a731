/**
 * A function in the shape that Deno Deploy and `deno serve` run. It relays an
 * upstream with timeouts and resume, and masks a secret as the answer streams.
 *
 *     deno serve --allow-net examples/deploy_function.ts UPSTREAM SECRET
 *
 * On Deno Deploy, take the two values from `Deno.env` instead.
 */

import { replace } from "@sluice/io/boundary";
import { createClient, relay } from "@sluice/io/http";

const [upstream, secret] = Deno.args;
if (!upstream || !secret) throw new Error("Give an upstream URL and a secret");

const client = createClient({ headersTimeout: 10_000, idleTimeout: 10_000 });

export default {
  async fetch(request: Request): Promise<Response> {
    // With ranges, a caller could fetch the secret in parts that never match.
    const forwarded = new Request(request);
    forwarded.headers.delete("range");
    const response = await relay(forwarded, upstream, {
      client,
      onError: (error) => console.error(String(error)),
    });
    const { body, headers } = response;
    if (headers.has("content-encoding")) {
      await body?.cancel();
      return new Response("Cannot mask an encoded answer\n", { status: 502 });
    }
    // These describe the bytes before masking.
    for (const name of ["content-length", "etag", "accept-ranges"]) {
      headers.delete(name);
    }
    return new Response(
      body && replace(body, secret, "***").readable,
      response,
    );
  },
} satisfies Deno.ServeDefaultExport;
