/**
 * Tries a port. As a program, it prints how connects end while processes are
 * spawned, which would disturb the sockets and locks of other tests.
 */

import { serveFaults } from "../mod.ts";

const hostname = "127.0.0.1";

/** Starts to connect, and tells how far that came while another server spoke. */
export async function tryConnect({ port }: { port: number }) {
  const controller = new AbortController();
  let state = "pending";
  const settled = Deno.connect({ hostname, port, signal: controller.signal })
    .then((conn) => (state = "connected", conn.close()), (e) => state = e.name);
  await using other = serveFaults({ body: "hi" });
  await (await fetch(other.url)).bytes();
  const result = state;
  controller.abort();
  await settled;
  return result;
}

if (import.meta.main) {
  const code = `for (let i = 0; i < 5000; i++) {
    await new Deno.Command("true").output();
    postMessage(i);
  }`;
  const url = `data:text/javascript,${encodeURIComponent(code)}`;
  const worker = new Worker(url, { type: "module" });
  await new Promise((resolve) => worker.onmessage = resolve);
  await using server = serveFaults({ body: "hi" });
  for (let round = 0; round < 15; round++) {
    server.apply({ effect: "stall-connect" });
    const stalled = await tryConnect(server);
    server.heal();
    (await Deno.connect({ hostname, port: server.port })).close();
    console.log(stalled);
  }
  worker.terminate();
}
