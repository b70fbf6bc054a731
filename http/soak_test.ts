/** Many transfers through seeded faults. `deno task soak` runs many more. */

import { assert, assertEquals } from "@std/assert";
import { withDeadline } from "../copy/mod.ts";
import {
  assertBytes,
  countingController,
  noise,
  tempFolder,
} from "../io/_test_tools.ts";
import { seeded } from "../testing/random.ts";
import { readOutcome, setUp } from "./_test_tools.ts";
import {
  ChangedError,
  createClient,
  download,
  HttpError,
  TimeoutError,
  TruncatedError,
} from "./mod.ts";

const TRANSFERS = Number(Deno.args[0] ?? 400);
const REQUESTS = Math.min(TRANSFERS * 50, 100_000);
const PER_SERVER = 10;
const AT_ONCE = 12;
const PROTOCOLS = ["HTTP/1.1", "HTTP/2", "HTTP/1.1", "HTTP/2 over TLS"];
const TYPED = [ChangedError, HttpError, TimeoutError, TruncatedError];

const isTyped = (error) =>
  TYPED.some((Failure) => error instanceof Failure) ||
  (error instanceof TypeError && error.message.startsWith("Cannot fetch"));

/** Asserts that `bytes` are one of the versions, or if not `whole` its start. */
function assertVersion(versions, bytes, whole) {
  const version = versions.find((each) => each[0] === bytes[0]) ?? versions[0];
  assertBytes(bytes, whole ? version : version.subarray(0, bytes.length));
}

async function viaFetch(t, versions, from) {
  const headers = from ? { range: `bytes=${from}-` } : {};
  const response = await t.fetch(t.url, { headers });
  const { bytes, error } = await readOutcome(response);
  if (!response.ok) throw new HttpError("Refused", response);
  if (response.status === 206) {
    const [start, last] = response.headers.get("content-range").match(/\d+/g);
    versions = versions.map((version) => version.subarray(+start, +last + 1));
  }
  assertVersion(versions, bytes, !error);
  if (error) throw error;
}

async function viaDownload({ url, client }, versions, path, segments) {
  await download(url, { path, client, segments });
  assertVersion(versions, await Deno.readFile(path), true);
}

/** Runs the transfers of one seed, and counts how each ends. */
async function soak(seed, folder, outcomes) {
  const random = seeded(seed);
  const size = 1 + random([3000, 200_000, 1_200_000][random(3)]);
  const body = noise(size, seed + 1);
  // The versions differ in every byte.
  const versions = [body, body.map((byte) => ~byte)];
  const cut = () => ({ at: random(size), effect: "close" });
  const liar = [
    null,
    cut(),
    cut(),
    ...versions.map((body) => [{ effect: "replace", body }, cut()]),
    [{ effect: "validators", etag: "weak" }, cut()],
    { effect: "validators", etag: "none", lastModified: "none" },
    { effect: "ignore-range" },
  ];
  await using t = setUp(
    { body, seed, faults: seed % 3 === 2 ? liar : undefined },
    { headersTimeout: 250, idleTimeout: 250 },
    PROTOCOLS[seed % PROTOCOLS.length],
  );
  for (let i = 0; i < PER_SERVER; i++) {
    const transfer = () =>
      random(2)
        ? viaFetch(t, versions, random(2) * random(size))
        : viaDownload(t, versions, `${folder}/file`, 1 + 2 * random(2));
    const settled = () => transfer().then(() => undefined, (error) => error);
    const error = await withDeadline(settled, 60_000);
    if (error && !isTyped(error)) {
      throw new Error(`Seed ${seed}`, { cause: error });
    }
    outcomes[error?.name ?? "exact"] = (outcomes[error?.name ?? "exact"] ?? 0) +
      1;
  }
}

Deno.test(`${TRANSFERS} transfers end in exact bytes or a typed error`, async () => {
  const outcomes = {};
  let seed = 0;
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (seed < TRANSFERS / PER_SERVER) {
      await using folder = await tempFolder();
      await soak(seed++, folder.path, outcomes);
    }
  }));
  if (Deno.args[0]) console.log(outcomes);
  assert(outcomes.exact > TRANSFERS / 2, JSON.stringify(outcomes));
});

/** One collection leaves megabytes that wait for the runtime's finalizers. */
async function liveHeap() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve));
  }
  globalThis.gc();
  return Deno.memoryUsage().heapUsed;
}

// The test task passes `--v8-flags=--expose-gc`.
Deno.test(`${REQUESTS} requests need few ports and no more memory`, {
  ignore: !globalThis.gc,
}, async () => {
  const ports = new Set();
  let served = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (_, { remoteAddr }) => {
      ports.add(remoteAddr.port);
      return new Response("ok", { status: ++served % 100 ? 200 : 503 });
    },
  );
  using client = createClient({ retry: { delay: 0, limit: 9 } });
  const { signal, listeners } = countingController();
  const url = `http://127.0.0.1:${server.addr.port}/`;
  async function heapAfter(requests) {
    await Promise.all(Array.from({ length: 50 }, async () => {
      while (requests-- > 0) {
        assertEquals(await (await client.fetch(url, { signal })).text(), "ok");
      }
    }));
    return await liveHeap();
  }
  const early = await heapAfter(REQUESTS / 5);
  const growth = await heapAfter(REQUESTS * 4 / 5) - early;
  if (Deno.args[0]) console.log({ connections: ports.size, growth });
  assert(ports.size <= 100, `${ports.size} connections`);
  assert(growth < 1_500_000, `the heap grew by ${growth} bytes`);
  assertEquals(listeners.size, 0);
});
