/** The server's side of TLS, on a socket that has been accepted already. */

import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { createSecureContext, TLSSocket } from "node:tls";
import { ConnSocket } from "./conn_socket.ts";
import { hasNodeSockets } from "./support.ts";
import { connectTcp, type TcpSocket } from "./tcp.ts";

/** Starts the handshake, and returns the stream of plain bytes. */
export type StartTls = (raw: TcpSocket) => Duplex;

const LOOPBACK = "127.0.0.1";

interface TlsOptions {
  cert: string;
  key: string;
  alpnProtocols: string[];
}

/** The native side of a socket of `node:net`. */
interface Native {
  _handle: { readStart(): void; readStop(): void } | null;
}

/**
 * A paused `TLSSocket` of Deno continues reading and keeps it all in memory. This
 * stops the socket beneath it too, so that the sender is held up.
 */
function pauseTogether(secure: TLSSocket, raw: TcpSocket): void {
  let stopped = false;
  const follow = () => {
    if (stopped === secure.isPaused()) return;
    stopped = !stopped;
    (raw as TcpSocket & Native)._handle?.[stopped ? "readStop" : "readStart"]();
  };
  secure.on("pause", follow).on("resume", follow);
}

function wrapSocket({ cert, key, alpnProtocols }: TlsOptions): StartTls {
  const secureContext = createSecureContext({ cert, key });
  const ALPNProtocols = alpnProtocols.length > 0 ? alpnProtocols : undefined;
  return (raw) => {
    const options = { isServer: true, secureContext, ALPNProtocols };
    const secure = new TLSSocket(raw as Socket, options);
    pauseTogether(secure, raw);
    return secure;
  };
}

/** Where only a listener can be a TLS server, the bytes make a detour through one. */
function throughListener(options: TlsOptions): StartTls {
  return (raw) => {
    const listener = Deno.listenTls({
      hostname: LOOPBACK,
      port: 0,
      ...options,
    });
    const detour = connectTcp(listener.addr);
    const secure = new ConnSocket(listener.accept(), () => listener.close());
    raw.on("close", () => detour.destroy());
    detour.on("error", (error) => secure.destroy(error));
    raw.pipe(detour).pipe(raw);
    return secure;
  };
}

/** Checks the pair, and makes the function that starts TLS with it. */
export function tlsStarter(options: TlsOptions): StartTls {
  try {
    // Unlike `node:tls`, this finds a bad pair before the first handshake.
    Deno.listenTls({ hostname: LOOPBACK, port: 0, ...options }).close();
  } catch (cause) {
    if (cause instanceof Deno.errors.NotCapable) throw cause;
    const message = `Cannot use cert and key: ${(cause as Error).message}`;
    throw new TypeError(message, { cause });
  }
  return (hasNodeSockets() ? wrapSocket : throughListener)(options);
}
