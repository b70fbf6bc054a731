import {
  checkCap,
  checkCount,
  checkFunction,
  describe,
} from "../io/checks/check.ts";
import { canServeFaults } from "../io/platform/sockets/support.ts";
import { type StartTls, tlsStarter } from "../io/platform/sockets/tls.ts";
import { checkFault, checkLasting } from "./faults/check_fault.ts";
import { isHttpEffect, type Mode } from "./faults/kinds.ts";
import { Routes } from "./faults/routes.ts";
import { Script } from "./faults/script.ts";
import { RecordKeeper } from "./record_keeper.ts";
import { responderOf } from "./origin/responder.ts";
import { startOrigin } from "./origin/start_origin.ts";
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

function tlsOf(
  { cert, key, target }: FaultServerOptions,
): StartTls | undefined {
  if (cert === undefined && key === undefined) return undefined;
  if (typeof cert !== "string" || typeof key !== "string") {
    throw new TypeError("cert and key must both be given, as PEM text");
  }
  const alpnProtocols = target ? [] : ["h2", "http/1.1"];
  return tlsStarter({ cert, key, alpnProtocols });
}

/**
 * Starts a server that fails in the ways you choose, and records what happens.
 * One port speaks HTTP/1.1 and HTTP/2, the latter by prior knowledge or, with a
 * certificate, by ALPN. It prints nothing. It needs Deno 2.5 or later, with `--allow-net`,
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
  if (!canServeFaults()) {
    throw new TypeError(
      "Cannot call serveFaults() in this runtime: it needs Deno 2.5 or later, for its sockets",
    );
  }
  const mode = modeOf(options);
  const { target, onEnd, maxRecords = 100_000 } = options;
  if (onEnd !== undefined) checkFunction("onEnd", onEnd);
  const records = new RecordKeeper(checkCap("maxRecords", maxRecords), onEnd);
  const script = new Script(options, mode);
  const routes = new Routes(options, mode);
  const address = checkAddress("", options, 0);
  const http = mode !== "target";
  const next = http
    ? { hostname: LOOPBACK, port: 0 }
    : checkAddress("target.", target!, 1);
  const responder = http ? responderOf(options) : undefined;
  const tls = tlsOf(options);

  const faults = { script, routes, seed: options.seed ?? 0 };
  const proxy = new TcpProxy(address, { ...next, http, tls }, faults, records);
  let stopOrigin: (() => Promise<void>) | undefined;
  let closing: Promise<void> | undefined;
  const close = () =>
    closing ??= proxy.close().then(() => {
      records.close();
      return stopOrigin?.();
    });
  try {
    stopOrigin = responder && startOrigin(proxy, responder);
  } catch (error) {
    close();
    throw error;
  }

  const { hostname } = address;
  const host = hostname.includes(":") ? `[${hostname}]` : hostname;
  return {
    url: `${tls ? "https" : "http"}://${host}:${proxy.listener.port}/`,
    port: proxy.listener.port,
    requests: records.requests,
    connections: records.connections,
    apply(effect, connection) {
      checkFault(effect, http ? "body" : mode, !!tls);
      if (
        isHttpEffect(effect) || effect.effect === "bad-chunk" || "at" in effect
      ) {
        throw new TypeError(
          "Cannot apply an HTTP effect or a moment on demand: put it in faults",
        );
      }
      proxy.apply({ ...effect }, connection);
    },
    blackhole: () => proxy.apply({ effect: "blackhole" }),
    heal: () => proxy.lift(),
    lift(effect, connection) {
      checkLasting(effect);
      proxy.lift(effect, connection);
    },
    enqueue(entries, route) {
      if (route !== undefined) return routes.enqueue(entries, route);
      script.enqueue(entries);
      proxy.applyPortFault();
    },
    until: (predicate, options) => records.until(predicate, options),
    close,
    [Symbol.asyncDispose]: close,
  };
}
