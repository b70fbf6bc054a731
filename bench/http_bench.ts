/** The client against bare `fetch` and ky, with nginx in another process. */

import ky from "ky";
import { createClient } from "../http/mod.ts";
import { startNginx } from "../tools/nginx.ts";
import { writeNoise } from "./files.ts";
import { race } from "./race.ts";

type Fetch = (url: string) => Promise<Response>;

const REQUESTS = 500;
const LARGE = 2 ** 27;

async function smallGets(
  get: Fetch,
  url: string,
  atOnce: number,
): Promise<number> {
  let left = REQUESTS;
  let length = 0;
  await Promise.all(Array.from({ length: atOnce }, async () => {
    while (left-- > 0) {
      const text = await (await get(url)).text();
      length += text.length;
    }
  }));
  return length;
}

async function gather(get: Fetch, url: string): Promise<number> {
  return (await (await get(url)).bytes()).length;
}

async function iterate(get: Fetch, url: string): Promise<number> {
  let length = 0;
  for await (const chunk of (await get(url)).body!) length += chunk.length;
  return length;
}

async function readIntoOneBuffer(get: Fetch, url: string): Promise<number> {
  const reader = (await get(url)).body!.getReader({ mode: "byob" });
  let buffer = new ArrayBuffer(2 ** 20);
  for (let length = 0;;) {
    const { value, done } = await reader.read(new Uint8Array(buffer));
    if (done) return length;
    length += value.length;
    buffer = value.buffer;
  }
}

await using nginx = await startNginx();
using client = createClient();
await Deno.writeTextFile(`${nginx.root}/small`, "x".repeat(1024));
await writeNoise(`${nginx.root}/large`, LARGE);

function both(
  run: (get: Fetch) => Promise<number>,
): Record<string, () => unknown> {
  return { "client.fetch": () => run(client.fetch), fetch: () => run(fetch) };
}

for (const atOnce of [1, 50]) {
  const run = (get: Fetch) => smallGets(get, `${nginx.url}quiet/small`, atOnce);
  const options = { amount: REQUESTS, unit: "a second", rounds: 61 };
  await race(`GET of 1 KiB, ${atOnce} at a time`, both(run), {
    ...options,
    target: 0.55,
  });
  await race("The same, against ky", {
    "client.fetch": () => run(client.fetch),
    ky: () => run(ky),
  }, { ...options, target: 1 });
}

const large = `${nginx.url}large`;
const options = { amount: LARGE / 1e6, rounds: 21 };
for (
  const [how, read] of Object.entries({
    "for await": iterate,
    "bytes()": gather,
    "a BYOB reader": readIntoOneBuffer,
  })
) {
  await race(
    `A body of 128 MiB, with ${how}`,
    both((get) => read(get, large)),
    options,
  );
}
