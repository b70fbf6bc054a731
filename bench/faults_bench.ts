/** Many GETs on a bad network and on a good one, beside other clients that retry. */

import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { lines } from "../boundary/mod.ts";
import { withDeadline } from "../copy/mod.ts";
import { startNginx } from "../tools/nginx.ts";
import { CLIENTS, type Getter } from "./faults_clients.ts";
import { race } from "./race.ts";

const GETS = 2000;
const AT_ONCE = 50;
const BODY = crypto.getRandomValues(new Uint8Array(16 * 1024));
const SEED = 1;

/** A GET that takes longer is given up, since some clients would wait for ever. */
const PATIENCE = 10_000;

const SERVER = fileURLToPath(new URL("faults_server.ts", import.meta.url));

/** How many bodies came whole, and how many wrong with no error. */
async function getAll(
  get: (index: number) => ReturnType<Getter["get"]>,
): Promise<{ whole: number; wrong: number }> {
  const counts = { whole: 0, wrong: 0 };
  let next = 0;
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (next < GETS) {
      const body = await get(next++).catch(() => undefined);
      if (!body) continue;
      counts[Buffer.compare(new Uint8Array(body), BODY) ? "wrong" : "whole"]++;
    }
  }));
  return counts;
}

/** Each client meets a new server, in another process, with the same faults. */
async function underFaults(job: string, deadAt: number): Promise<void> {
  console.log(`\n${job}`);
  for (const [name, open] of Object.entries(CLIENTS)) {
    const child = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", SERVER, `${nginx.root}/body`, `${SEED}`, `${deadAt}`],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    const output = lines(child.stdout)[Symbol.asyncIterator]();
    const { value: url } = await output.next();
    if (!url) throw new Error("The fault server has not started");
    const client = open();
    const start = performance.now();
    const { whole, wrong } = await getAll((index) =>
      withDeadline(() => client.get(url + index), PATIENCE)
    );
    const seconds = (performance.now() - start) / 1000;
    await child.stdin.close();
    await Promise.all([child.status, output.return!(), client.close()]);
    console.log(
      `  ${name.padEnd(36)}${String(whole).padStart(5)} whole, ${wrong} wrong` +
        `${seconds.toFixed(1).padStart(8)} s`,
    );
  }
}

async function healthy(protocol: string, url: string): Promise<void> {
  const clients = Object.entries(CLIENTS).map(([name, open]) => ({
    name,
    ...open(),
  }));
  await race(
    `${GETS} GETs from nginx over ${protocol}`,
    Object.fromEntries(
      clients.map(({ name, get }) => [name, () => getAll(() => get(url))]),
    ),
    { amount: GETS, unit: "a second", rounds: 15 },
  );
  await Promise.all(clients.map(({ close }) => close()));
}

await using nginx = await startNginx();
await Deno.writeFile(`${nginx.root}/body`, BODY);
await healthy("HTTP/1.1", `${nginx.url}quiet/body`);
await healthy("HTTP/2 with TLS", `${nginx.tlsUrl}quiet/body`);
await underFaults(`${GETS} GETs over HTTP/2 with stalls and cuts`, -1);
await underFaults("The same, and the connection dies halfway", GETS / 2);
