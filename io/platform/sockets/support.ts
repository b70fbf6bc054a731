/** Which Deno has the sockets that the fault server needs. */

import { isDenoFrom } from "../runtime.ts";

/** Whether the fault server can run here. */
export function canServeFaults(): boolean {
  return isDenoFrom("2.5.0");
}

let nodeSockets: boolean | undefined;

/**
 * Whether `node:net` is known to be whole: it half-closes, sends an RST, frees
 * a port at once, and starts TLS on a socket that it has accepted.
 */
export function hasNodeSockets(): boolean {
  return nodeSockets ??= isDenoFrom("2.9.6");
}
