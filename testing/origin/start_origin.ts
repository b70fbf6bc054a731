import type { TcpProxy } from "../proxy/tcp_proxy.ts";
import type { Responder } from "./responder.ts";
import { serveRequest } from "./serve_request.ts";

/** Starts the `Deno.serve` behind the proxy, and returns what stops it. */
export function startOrigin(
  proxy: TcpProxy,
  responder: Responder,
): () => Promise<void> {
  let stop: AbortController;
  let finished: Promise<void>;
  function start(): void {
    const { signal } = stop = new AbortController();
    const server = Deno.serve({
      hostname: proxy.destination.hostname,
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
    finished = server.finished.then(() => {
      if (signal.aborted) return;
      // It shuts itself down when a handler upgrades and then throws.
      proxy.apply({ effect: "close" });
      start();
    });
  }
  start();
  return () => {
    stop.abort();
    return finished;
  };
}
