/** The second port of `sluice serve`, on which a test sends it commands. */

import { readAll } from "../../../copy/transfer/read_all.ts";
import { MiB } from "../../../io/chunks/bytes.ts";
import type {
  ConnectionEffect,
  Fault,
  FaultServer,
  LastingEffectName,
} from "../../../testing/mod.ts";
import { parseCount } from "../../units.ts";
import { parseEntry, parseRoutedEntry } from "./notation.ts";
import { toJson } from "./log_format.ts";

const LOOPBACK = "127.0.0.1";

function refusal(status: number, why: string): Response {
  return new Response(`${why}\n`, { status });
}

/** Whoever can reach the port must not be able to read files through it. */
function refuseFiles(faults: Fault[]): void {
  if (!faults.some((fault) => "body" in fault)) return;
  throw new TypeError("A file can be named only on the command line");
}

/** Adds the faults on the lines of `text` to their script, or throws and adds none. */
function enqueue(server: FaultServer, text: string): void {
  const entries = text.split("\n").map((line) => line.trim()).filter(Boolean)
    .map(parseRoutedEntry);
  if (new Set(entries.map(({ route }) => JSON.stringify(route))).size !== 1) {
    throw new TypeError(
      "The body needs a fault on each line, all for the same method and path",
    );
  }
  const faults = entries.map((entry) => entry.faults);
  refuseFiles(faults.flat());
  server.enqueue(faults, entries[0]!.route);
}

/** Throws if the command makes no sense. */
async function execute(server: FaultServer, request: Request): Promise<void> {
  const { pathname, searchParams } = new URL(request.url);
  const command = decodeURIComponent(pathname.slice(1));
  const text = searchParams.get("connection");
  if (command === "heal" || command === "faults") {
    if (text !== null) {
      throw new TypeError(`${command} cannot be limited to one connection`);
    }
    if (command === "heal") return server.heal();
    const body = await readAll(request.body ?? [], { maxBytes: MiB });
    return enqueue(server, new TextDecoder().decode(body));
  }
  const id = text === null ? undefined : parseCount("connection", text);
  const connection = server.connections.find((each) => each.id === id);
  if (id !== undefined && !connection) {
    throw new RangeError(`There is no connection ${id}`);
  }
  const [, lifted] = /^lift\/(.*)$/s.exec(command) ?? [];
  if (lifted !== undefined) {
    return server.lift(lifted as LastingEffectName, connection);
  }
  const [effect, ...more] = parseEntry(command);
  if (!effect || more.length > 0) {
    throw new TypeError("A command is one effect; POST /faults takes several");
  }
  refuseFiles([effect]);
  server.apply(effect as ConnectionEffect, connection);
}

async function answer(
  server: FaultServer,
  request: Request,
): Promise<Response> {
  const url = URL.parse(request.url);
  // Any web page can reach loopback, but has to say where it comes from.
  if (
    !url || ![LOOPBACK, "localhost"].includes(url.hostname) ||
    request.headers.has("origin")
  ) return refusal(403, "Commands are not taken from web pages");
  if (request.method === "POST") {
    try {
      await execute(server, request);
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
    "Try POST /EFFECT, POST /heal, POST /lift/EFFECT, POST /faults, GET /requests or GET /connections",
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
