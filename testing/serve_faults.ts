import { createSecureContext, type SecureContext } from "node:tls";
import {
  checkCap,
  checkCount,
  checkFunction,
  describe,
} from "../io/checks/check.ts";
import { requireDeno } from "../io/checks/require_deno.ts";
import { checkFault, isHttpEffect, type Mode } from "./faults/check_fault.ts";
import { Script } from "./faults/script.ts";
import { Recorder } from "./recorder.ts";
import { type Responder, responderOf } from "./origin/responder.ts";
import { serveRequest } from "./origin/serve_request.ts";
import { TcpProxy } from "./proxy/tcp_proxy.ts";
import type { FaultServer, FaultServerOptions } from "./types.ts";

const LOOPBACK = "127.0.0.1";
const MODES = ["handler", "body", "root", "target"] as const;

function modeOf(options: FaultServerOptions): Mode {
  const given = MODES.filter((name) => options?.[name] !== undefined);
  const [mode] = given;
  if (!mode || given.length > 1) {
    throw new TypeError(
      "Cannot serve: give exactly one of handler, body, root and target, " +
        `not ${given.join(" and ") || "none"}`,
    );
  }
  if (options.headers !== undefined && mode !== "body" && mode !== "root") {
    throw new TypeError(`headers needs a body or a root, not a ${mode}`);
  }
  return mode;
}

function checkAddress(
  prefix: string,
  address: Pick<FaultServerOptions, "hostname" | "port">,
  minPort: number,
): { hostname: string; port: number } {
  const { hostname = LOOPBACK, port = minPort ? undefined : 0 } = address ?? {};
  if (checkCount(`${prefix}port`, port, minPort) > 65535) {
    throw new RangeError(`${prefix}port must be 65535 at most, not ${port}`);
  }
  if (typeof hostname !== "string" || hostname === "") {
    throw new TypeError(
      `${prefix}hostname must be a name or an address, ` +
        `not ${hostname === "" ? "empty" : describe(hostname)}`,
    );
  }
  return { hostname: hostname.replace(/^\[(.*)\]$/, "$1"), port: port! };
}

function tlsOf({ cert, key }: FaultServerOptions): SecureContext | undefined {
  if (cert === undefined && key === undefined) return undefined;
  if (typeof cert !== "string" || typeof key !== "string") {
    throw new TypeError("cert and key must both be given, as PEM text");
  }
  try {
    // Unlike `node:tls`, this finds a bad pair before the first handshake.
    Deno.listenTls({ hostname: LOOPBACK, port: 0, cert, key }).close();
  } catch (cause) {
    if (cause instanceof Deno.errors.NotCapable) throw cause;
    const message = `Cannot use cert and key: ${(cause as Error).message}`;
    throw new TypeError(message, { cause });
  }
  return createSecureContext({ cert, key });
}

/** Starts the `Deno.serve` that stands behind the proxy. */
function startOrigin(
  proxy: TcpProxy,
  responder: Responder,
  signal: AbortSignal,
): Promise<void> {
  const server = Deno.serve({
    hostname: LOOPBACK,
    port: 0,
    signal,
    automaticCompression: false,
    tcpBacklog: 4096,
    onListen() {},
    // Only transactions that have ended get here, and their errors are recorded.
    onError: () => new Response(null, { status: 500 }),
  }, (request, { remoteAddr }) => {
    const connection = proxy.byPort.get(remoteAddr.port);
    if (connection) return serveRequest(request, connection, responder);
    return new Response(null, { status: 421 });
  });
  proxy.destination.port = server.addr.port;
  return server.finished;
}

/**
 * Starts a server that fails in the ways you choose, and records what happens.
 * One port speaks HTTP/1.1 and HTTP/2, the latter by prior knowledge or, with a
 * certificate, by ALPN. It prints nothing. It needs Deno, with `--allow-net`,
 * and `--allow-read` for a `root`.
 *
 * @example Cut the first response after five bytes
 * ```ts
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: "hello, world",
 *   faults: [{ at: 5, effect: "close" }],
 * });
 * const cut = await fetch(server.url);
 * await assertRejects(() => cut.text(), TypeError);
 *
 * const rest = await fetch(server.url, { headers: { range: "bytes=5-" } });
 * assertEquals(await rest.text(), ", world");
 * assertEquals(server.requests.map((each) => each.connection.id), [0, 1]);
 * ```
 *
 * @param options What to serve, and how to fail.
 * @returns The server, which is already listening.
 */
export function serveFaults(options: FaultServerOptions): FaultServer {
  requireDeno("serveFaults");
  const mode = modeOf(options);
  const { target, onEnd, maxRecords = 100_000 } = options;
  if (onEnd !== undefined) checkFunction("onEnd", onEnd);
  const recorder = new Recorder(checkCap("maxRecords", maxRecords), onEnd);
  const script = new Script(options, mode);
  const address = checkAddress("", options, 0);
  const http = mode !== "target";
  const next = http
    ? { hostname: LOOPBACK, port: 0 }
    : checkAddress("target.", target!, 1);
  const responder = http ? responderOf(options) : undefined;
  const tls = tlsOf(options);

  const proxy = new TcpProxy(address, { ...next, http, tls }, script, recorder);
  const stop = new AbortController();
  let finished: Promise<void> | undefined;
  let closing: Promise<void> | undefined;
  const close = () =>
    closing ??= proxy.close().then(() => {
      recorder.close();
      stop.abort();
      return finished;
    });
  try {
    finished = responder && startOrigin(proxy, responder, stop.signal);
  } catch (error) {
    close();
    throw error;
  }

  const { hostname } = address;
  const host = hostname.includes(":") ? `[${hostname}]` : hostname;
  return {
    url: `${tls ? "https" : "http"}://${host}:${proxy.listener.port}/`,
    port: proxy.listener.port,
    requests: recorder.requests,
    connections: recorder.connections,
    apply(effect, connection) {
      checkFault(effect, http ? "body" : mode);
      if (isHttpEffect(effect) || "at" in effect) {
        throw new TypeError(
          "Cannot apply an HTTP effect or a moment on demand: put it in faults",
        );
      }
      proxy.apply({ ...effect }, connection);
    },
    blackhole: () => proxy.apply({ effect: "blackhole" }),
    heal: () => proxy.heal(),
    until: (predicate, options) => recorder.until(predicate, options),
    close,
    [Symbol.asyncDispose]: close,
  };
}
