/** The client against bare `fetch`, with nginx in another process. */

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

/**
 * The least that any guard of a small body does: a signal, a timer, one native
 * read and a new response. It has no retries, pools or checks.
 */
async function barestGuard(url: string): Promise<Response> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), 60_000);
  const response = await fetch(url, { signal: controller.signal });
  const body = await response.bytes();
  clearTimeout(timer);
  const { status, headers } = response;
  return new Response(body, { status, headers });
}

/** The least that any guard of a large body does: one more byte stream. */
async function barestStream(url: string): Promise<Response> {
  const reader = (await fetch(url)).body!.getReader({ mode: "byob" });
  const pull = async (controller: ReadableByteStreamController) => {
    const request = controller.byobRequest!;
    const { value, done } = await reader.read(request.view!);
    if (done) controller.close();
    request.respondWithNewView(value!);
  };
  return new Response(new ReadableStream({ type: "bytes", pull }));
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
  const options = { amount: REQUESTS, unit: "a second", rounds: 151 };
  await race(`GET of 1 KiB, ${atOnce} at a time`, both(run), {
    ...options,
    target: 0.8,
  });
  await race("The same, for the barest guard", {
    "signal, timer, bytes(), new Response": () => run(barestGuard),
    fetch: () => run(fetch),
  }, options);
}

const large = `${nginx.url}large`;
const options = { amount: LARGE / 1e6, rounds: 41 };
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
    {
      ...options,
      target: 0.95,
    },
  );
}
await race("The same, for the barest guard", {
  "one more byte stream": () => readIntoOneBuffer(barestStream, large),
  fetch: () => readIntoOneBuffer(fetch, large),
}, options);
