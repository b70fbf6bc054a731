/** The servers of one run of one case, and what they saw. */

import { gzipSync } from "node:zlib";
import { bytes, noise, text } from "../../io/_test_tools.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

/** On either side of any size up to which a client might read a body early. */
export const SIZES = { empty: 0, small: 5, large: 300_000 };
const CONTENT = noise(SIZES.large);

/** Bytes in a form that is short enough to read in a failure. */
export function summary(data) {
  const all = new Uint8Array(data);
  if (all.length < 600) return String.fromCharCode(...all);
  return `${all.length} bytes, ${all.reduce((a, b) => a * 31 + b | 0, 0)}`;
}

function answer(request, { searchParams: query }) {
  const headers = new Headers(JSON.parse(query.get("headers") ?? "[]"));
  if (query.has("to")) headers.set("location", query.get("to"));
  const status = Number(query.get("status") ?? (query.has("to") ? 302 : 200));
  let body = query.get("text") ??
    CONTENT.subarray(0, Number(query.get("size") ?? SIZES.small));
  if (query.has("gzip")) {
    headers.set("content-encoding", "gzip");
    body = gzipSync(body);
  }
  if (query.has("chunked")) body = new Blob([body]).stream();
  if (query.has("endless")) {
    const start = body;
    body = new ReadableStream({ start: (it) => it.enqueue(start.slice()) });
  }
  if (request.method === "HEAD" && query.has("endless")) body = null;
  const hasBody = ![204, 205, 304].includes(status);
  return new Response(hasBody ? body : null, { status, headers });
}

/**
 * Two origins that answer as the query says, and a third that sends the bytes
 * that it is given. What they saw is kept under the first segment of the path.
 */
export function startOrigins() {
  const runs = new Map();
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.onabort = resolve);

  async function handle(request) {
    const url = new URL(request.url);
    const run = runs.get(url.pathname.split("/")[1]);
    const seen = {
      method: request.method,
      url: request.url,
      headers: Object.fromEntries(request.headers),
    };
    run.arrived.resolve();
    if (url.searchParams.has("silent")) {
      await stopped;
      return new Response();
    }
    run.seen.push(seen);
    seen.body = await request.bytes().then(summary, () => "(cut)");
    const left = Number(url.searchParams.get("hops"));
    if (left) url.searchParams.set("to", `?hops=${left - 1}`);
    return answer(request, url);
  }

  async function sendRaw(conn) {
    const buffer = new Uint8Array(8192);
    const head = text(buffer.subarray(0, await conn.read(buffer) ?? 0));
    const query = new URLSearchParams(/\?(\S*)/.exec(head)?.[1]);
    const latin1 = Uint8Array.from(query.get("raw"), (c) => c.charCodeAt(0));
    await conn.write(query.has("raw") ? latin1 : bytes(""));
  }

  const servers = [0, 1].map(() =>
    Deno.serve({ ...LOOPBACK, signal: stop.signal }, handle)
  );
  const listener = Deno.listen(LOOPBACK);
  const accepting = (async () => {
    for await (const conn of listener) {
      sendRaw(conn).catch(() => {}).finally(() => conn.close());
    }
  })();
  const [home, away, raw] = [...servers, listener]
    .map(({ addr }) => `http://127.0.0.1:${addr.port}`);

  return {
    /** The URLs for one run, and its own record. */
    newRun() {
      const id = `run${String(runs.size).padStart(5, "0")}`;
      const run = { seen: [], arrived: Promise.withResolvers() };
      runs.set(id, run);
      const at = (origin) => (query = {}) =>
        `${origin}/${id}/?${new URLSearchParams(query)}`.replace(/\?$/, "");
      return {
        id,
        seen: run.seen,
        arrived: run.arrived.promise,
        url: at(home),
        away: at(away),
        raw: (answer) => at(raw)({ raw: answer }),
      };
    },
    async [Symbol.asyncDispose]() {
      stop.abort();
      listener.close();
      await Promise.all([accepting, ...servers.map((it) => it.finished)]);
    },
  };
}
