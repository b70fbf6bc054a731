/** The fault server of faults_bench.ts. It runs until its input is closed. */

import { type FaultEntry, serveFaults } from "../testing/mod.ts";
import { seeded } from "../testing/random.ts";
import { pem } from "./files.ts";

const body = await Deno.readFile(Deno.args[0]!);
const [seed = 0, deadAt = -1] = Deno.args.slice(1).map(Number);
const attempts = new Map<number, number>();

/** The nth attempt at a path meets the same fault, whoever asks and whenever. */
function faultFor(get: number, attempt: number): FaultEntry {
  if (get === deadAt && attempt === 0) return { effect: "blackhole" };
  const random = seeded(seed, 100 * get + attempt);
  const [kind, at] = [random(100), 1 + random(body.length - 1)];
  if (kind === 0) return { effect: "stall" };
  if (kind === 1) return { at, effect: "stall" };
  if (kind === 2) return { effect: "reset-stream" };
  if (kind === 3) return { at, effect: "reset-stream" };
  // A close just then would spare the client the dead connection.
  const mayClose = deadAt < 0 || Math.abs(get - deadAt) > 200;
  if (kind === 4 && random(10) === 0 && mayClose) {
    return { at, effect: "close" };
  }
  return null;
}

await using server = serveFaults({
  cert: pem("cert"),
  key: pem("key"),
  body,
  faults({ url }) {
    const get = Number(new URL(url).pathname.slice(1));
    const attempt = attempts.get(get) ?? 0;
    attempts.set(get, attempt + 1);
    return faultFor(get, attempt);
  },
});
console.log(server.url);
await Deno.stdin.readable.pipeTo(new WritableStream());
