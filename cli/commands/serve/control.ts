/** The second port of `sluice serve`, on which a test sends it commands. */

import type { ConnectionEffect, FaultServer } from "../../../testing/mod.ts";
import { parseCount } from "../../units.ts";
import { parseEntry } from "./notation.ts";
import { toJson } from "./records.ts";

const LOOPBACK = "127.0.0.1";

function refusal(status: number, why: string): Response {
  return new Response(`${why}\n`, { status });
}

/** Throws if the command makes no sense. */
function execute(
  server: FaultServer,
  { pathname, searchParams }: URL,
): void {
  const command = decodeURIComponent(pathname.slice(1));
  const text = searchParams.get("connection");
  if (command === "heal" && text === null) return server.heal();
  const [effect, ...more] = command === "heal" ? [] : parseEntry(command);
  if (!effect || more.length > 0) {
    throw new TypeError("A command is one effect, or heal for all connections");
  }
  const id = text === null ? undefined : parseCount("connection", text);
  const connection = server.connections.find((each) => each.id === id);
  if (id !== undefined && !connection) {
    throw new RangeError(`There is no connection ${id}`);
  }
  server.apply(effect as ConnectionEffect, connection);
}

function answer(server: FaultServer, request: Request): Response {
  const url = URL.parse(request.url);
  // Any web page can reach loopback, but has to say where it comes from.
  if (
    !url || ![LOOPBACK, "localhost"].includes(url.hostname) ||
    request.headers.has("origin")
  ) return refusal(403, "Commands are not taken from web pages");
  if (request.method === "POST") {
    try {
      execute(server, url);
      return new Response(null, { status: 204 });
    } catch (error) {
      return refusal(400, (error as Error).message);
    }
  }
  const list = url.pathname.slice(1);
  if (list === "requests" || list === "connections") {
    return Response.json(server[list].map(toJson));
  }
  return refusal(
    404,
    "Try POST /EFFECT, POST /heal, GET /requests or GET /connections",
  );
}

/** Takes commands for `server` until it is disposed of. */
export function serveControl(
  server: FaultServer,
  port: number,
): { url: string } & AsyncDisposable {
  const stop = new AbortController();
  const { addr, finished } = Deno.serve(
    { hostname: LOOPBACK, port, signal: stop.signal, onListen() {} },
    (request) => answer(server, request),
  );
  return {
    url: `http://${LOOPBACK}:${addr.port}/`,
    [Symbol.asyncDispose]() {
      stop.abort();
      return finished;
    },
  };
}
