/** TCP sockets as Node's streams: `node:net`'s own where it is whole. */

import { connect, createServer, isIP, type Server } from "node:net";
import type { Duplex } from "node:stream";
import { noop } from "../../time/scheduling.ts";
import { ConnSocket } from "./conn_socket.ts";
import { hasNodeSockets } from "./support.ts";

/** A socket that can be half-closed. It starts out paused. */
export interface TcpSocket extends Duplex {
  readonly remoteAddress?: string | undefined;
  readonly remotePort?: number | undefined;
  readonly localPort?: number | undefined;
  /** Sends an RST. An older Deno cannot. */
  resetAndDestroy?(): void;
}

export interface TcpAddress {
  hostname: string;
  port: number;
}

export interface TcpListener {
  port: number;
  close(): void;
}

/** `listen()` binds a tick later; this is the call that it then makes. */
interface Bindable {
  _listen2(host: string, port: number, family: number, backlog: number): void;
}

const BACKLOG = 4096;
const OPTIONS = { allowHalfOpen: true, noDelay: true };

/** Connects. The socket emits `"connect"` or `"error"`. */
export function connectTcp({ hostname, port }: TcpAddress): TcpSocket {
  if (hasNodeSockets()) return connect({ host: hostname, port, ...OPTIONS });
  const controller = new AbortController();
  const conn = Deno.connect({ hostname, port, signal: controller.signal });
  return new ConnSocket(conn, () => controller.abort());
}

function listenWithNode(
  { hostname, port }: TcpAddress,
  accept: (socket: TcpSocket) => void,
): TcpListener {
  const options = { ...OPTIONS, pauseOnConnect: true };
  const server = createServer(options, accept) as Server & Bindable;
  server.on("error", noop)._listen2(hostname, port, isIP(hostname), BACKLOG);
  const address = server.address();
  if (typeof address !== "object" || !address) {
    // Node's error comes too late to be thrown; this gets Deno's.
    Deno.listen({ hostname, port }).close();
    throw new Error(`Cannot listen on port ${port} of ${hostname}`);
  }
  return { port: address.port, close: () => void server.close() };
}

function listenWithDeno(
  address: TcpAddress,
  accept: (socket: TcpSocket) => void,
): TcpListener {
  const listener = Deno.listen({ ...address, tcpBacklog: BACKLOG });
  let closed = false;
  // A pending accept keeps the port, which the caller may want back at once.
  queueMicrotask(async () => {
    while (!closed) {
      const conn = await listener.accept().catch(noop);
      if (closed) conn?.close();
      else if (conn) accept(new ConnSocket(conn));
      // Out of descriptors, say, which trying again at once would not change.
      else await new Promise((resolve) => setTimeout(resolve, 10));
    }
  });
  return {
    port: listener.addr.port,
    close() {
      closed = true;
      listener.close();
    },
  };
}

/** Listens before it returns, or throws what `Deno.listen` would. */
export function listenTcp(
  address: TcpAddress,
  accept: (socket: TcpSocket) => void,
): TcpListener {
  return (hasNodeSockets() ? listenWithNode : listenWithDeno)(address, accept);
}
