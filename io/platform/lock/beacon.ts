/**
 * A Unix socket that shows whether a process is alive. The system answers for a
 * process that is suspended and refuses for one that is dead, and unlike a
 * process id the random name is never given to another.
 */

import { codeOf } from "../system_errors.ts";
import { fs } from "../fs.ts";
import { builtin, isGranted, isWindows } from "../runtime.ts";

/** Not beside the locked file: the path of a socket has about 100 bytes. */
const pathOf = (id: string) => `/tmp/sluice-${id}.sock`;

function isAllowed(path: string): boolean {
  return !isWindows() && isGranted({ name: "net" }) &&
    isGranted({ name: "read", path }) && isGranted({ name: "write", path });
}

/** Listens, where that is possible, until the function it gives is called. */
export async function startBeacon(id: string): Promise<() => Promise<void>> {
  const path = pathOf(id);
  if (!isAllowed(path)) return () => Promise.resolve();
  const server = builtin("net").createServer((socket) => socket.destroy());
  await new Promise<unknown>((resolve) =>
    server.on("error", resolve).listen(path, () => resolve(server.unref()))
  ).catch(() => {});
  return async () => {
    // Deno 2.5 never calls back once the server has had a connection.
    server.close();
    await removeBeacon(id);
  };
}

/** `undefined` if it cannot be seen from here, as from another machine. */
export async function isBeaconAlive(id: string): Promise<boolean | undefined> {
  const path = pathOf(id);
  if (!isAllowed(path)) return undefined;
  let code: string | undefined = "connected";
  await new Promise((resolve) => {
    const socket = builtin("net").connect({ path }, () => socket.destroy())
      .on("error", (error) => code = codeOf(error))
      .on("close", resolve);
  });
  // The queue of a suspended process can be full.
  if (code === "connected" || code === "EAGAIN") return true;
  return code === "ECONNREFUSED" ? false : undefined;
}

/** Removes the socket of a process that no longer listens. */
export async function removeBeacon(id: string): Promise<void> {
  if (isAllowed(pathOf(id))) await fs().remove(pathOf(id)).catch(() => {});
}
