/**
 * A function for Deno Deploy. It relays an upstream with timeouts and resume,
 * and masks a secret as the answer streams. To try it on your machine:
 *
 *     UPSTREAM=https://example.com SECRET=hunter2 deno run -NE examples/deploy_function.ts
 */

import { replace } from "@sluice/io/boundary";
import { createClient, relay } from "@sluice/io/http";

const upstream = Deno.env.get("UPSTREAM");
const secret = Deno.env.get("SECRET");
if (!upstream || !secret) {
  throw new Error("Set UPSTREAM to a URL, and SECRET to the text to mask");
}

const client = createClient({ headersTimeout: 10_000, idleTimeout: 10_000 });

Deno.serve(async (request, { remoteAddr }) => {
  // With ranges, a caller could fetch the secret in parts that never match.
  const forwarded = new Request(request);
  forwarded.headers.delete("range");
  const response = await relay(forwarded, upstream, {
    client,
    remoteAddr,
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
});
