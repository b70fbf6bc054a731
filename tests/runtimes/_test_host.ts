/** Starts fault servers for the checks, which may run where there can be none. */

import { gzipSync, zstdCompressSync } from "node:zlib";
import { discard } from "../../copy/mod.ts";
import { CA, TLS } from "../../http/_test_tools.ts";
import { serveFaults } from "../../testing/mod.ts";
import { content } from "./checks/tools.js";

/** `Content-Encoding` is left hidden, as on most servers. */
const CORS = {
  "access-control-allow-origin": "*",
  "access-control-allow-methods": "*",
  "access-control-allow-headers": "*",
  "access-control-expose-headers": "etag, content-range, accept-ranges",
  "cache-control": "no-store",
};

function file({ size, encoding, announces, etag = true }) {
  const pack = { gzip: gzipSync, zstd: zstdCompressSync }[encoding];
  const body = pack ? pack(content(size)) : content(size);
  let requests = 0;
  return (request) => {
    const headers = new Headers(CORS);
    if (etag) headers.set("etag", `"${etag === true ? 0 : requests++}"`);
    if (announces) headers.set("accept-ranges", "bytes");
    if (encoding) headers.set("content-encoding", encoding);
    const [, first, last] = /=(\d+)-(\d*)/.exec(request.headers.get("range")) ??
      [];
    if (!first) return new Response(body, { headers });
    const end = last ? Math.min(+last + 1, body.length) : body.length;
    const range = first < end ? `${first}-${end - 1}` : "*";
    headers.set("content-range", `bytes ${range}/${body.length}`);
    return new Response(body.slice(+first, end), {
      status: first < end ? 206 : 416,
      headers,
    });
  };
}

function events(count, request) {
  const seen = Number(request.headers.get("last-event-id"));
  if (seen === count) return new Response(null, { status: 204, headers: CORS });
  const ids = Array.from({ length: count - seen }, (_, i) => seen + i + 1);
  return new Response(
    `retry: 1\n${ids.map((id) => `id: ${id}\ndata: ${id}\n\n`).join("")}`,
    { headers: { ...CORS, "content-type": "text/event-stream" } },
  );
}

function start(options) {
  const { redirect, echo, tls, always, faults = [] } = options;
  const answer = options.size === undefined ? undefined : file(options);
  const statuses = [];
  return serveFaults({
    ...tls && TLS,
    async handler(request) {
      if (request.method === "OPTIONS") {
        return new Response(null, { headers: CORS });
      }
      const size = await discard(request);
      // The server's own `status` effect lacks the headers that a browser needs.
      const status = statuses.shift() ?? (redirect && 307);
      if (status) {
        return new Response(null, {
          status,
          headers: { ...CORS, location: redirect ?? "" },
        });
      }
      if (!echo) return answer?.(request) ?? events(options.events, request);
      const length = request.headers.get("content-length");
      return Response.json({ size, length }, { headers: CORS });
    },
    faults({ method }) {
      const fault = method === "OPTIONS" ? null : always ?? faults.shift();
      return fault?.status ? void statuses.push(fault.status) : fault;
    },
  });
}

/** `script` is what its page runs, which posts the `results`. */
export function startHost(script = "") {
  const servers = [];
  const results = Promise.withResolvers();
  const actions = {
    serve(options) {
      const server = start(options);
      return { id: servers.push(server) - 1, url: server.url, ca: CA };
    },
    requests: (_, server) =>
      server.requests.filter(({ method }) => method !== "OPTIONS")
        .map(({ connection: { protocol } }) => ({ protocol })),
    blackhole: (_, server) => server.blackhole(),
    results: results.resolve,
  };
  const host = serveFaults({
    async handler(request) {
      const [, action, id] = new URL(request.url).pathname.split("/");
      if (action in actions) {
        return Response.json(
          actions[action](await request.json(), servers[id]) ?? null,
        );
      }
      const [type, body] = action === "page.js"
        ? ["text/javascript", script]
        : [
          "text/html",
          '<meta charset="utf-8"><script type="module" src="page.js"></script>',
        ];
      return new Response(body, { headers: { "content-type": type } });
    },
  });
  return {
    url: host.url,
    results: results.promise,
    [Symbol.asyncDispose]: () =>
      Promise.all([host, ...servers].map((server) => server.close())),
  };
}
