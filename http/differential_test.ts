/**
 * Runs every case through bare `fetch` and through the client, and compares
 * what the caller and the server see.
 */

import { assertEquals } from "@std/assert";
import { ARGUMENTS } from "./differential/_test_arguments.ts";
import { outcome } from "./differential/_test_observe.ts";
import { startOrigins } from "./differential/_test_origin.ts";
import { REQUESTS } from "./differential/_test_requests.ts";
import { RAW_RESPONSES, RESPONSES } from "./differential/_test_responses.ts";
import { createClient } from "./mod.ts";

/** The differences that docs/http.md lists: the cases, and what may differ. */
const DOCUMENTED = [
  // A length that is known is always sent.
  [
    /^a (POST|Request) of an empty Blob|body was seen, a string|^a stream with a Content-Length/,
    /^server.0.headers.(transfer-encoding|content-length):/,
  ],
  // A URL's password stays out of the response, and yields to a header.
  [/URL with a (user|password)$|^a password beside/, /^caller.url:/],
  [/^a password beside/, /^server.0.headers.authorization:/],
  // Secrets stay with their origin.
  [/another origin with a key/, /^server.1.headers.x-api-key:/],
  // Redirects are followed as in a browser or by curl.
  [/^a redirect to (UTF-8|Latin-1)/, /^(caller|server.1).url:/],
  [
    /^a redirect without Location in the mode follow/,
    /^caller.(hasBody|body):/,
  ],
  [/^a 302 after a (POST|Request) of a stream/, /^(caller|server.1)/],
  // A failure has our error, which may come sooner.
  [/^a stream that gives an error/, /^caller: TypeError thrown -> Reason/],
  [/a control character in a header/, /^caller(.1)?:/],
];

const AT_A_TIME = 8;

/** What one run of a case shows, as a value for each path into it. */
async function observe(origins, run, fetch) {
  const { id, seen, ...context } = origins.newRun();
  const responses = [];
  const tracked = new Proxy(fetch, {
    apply(...call) {
      const result = Reflect.apply(...call);
      result.then((response) => responses.push(response), () => {});
      return result;
    },
  });
  const caller = await outcome(() => run({ ...context, fetch: tracked }));
  for (const { body } of responses) body?.cancel().catch(() => {});
  const text = JSON.stringify({ caller, server: seen })
    .replaceAll(id, "run")
    .replace(/(?<=boundary=|--)-*[\da-z-]{20,}/gi, "BOUNDARY");
  return new Map(leaves(JSON.parse(text), ""));
}

function leaves(value, path) {
  if (typeof value !== "object" || value === null) return [[path, value]];
  return Object.entries(value).flatMap(([key, inner]) =>
    leaves(inner, path ? `${path}.${key}` : key)
  );
}

function differences(bare, ours) {
  return [...new Set([...bare.keys(), ...ours.keys()])]
    .filter((path) => bare.get(path) !== ours.get(path))
    .map((path) => `${path}: ${bare.get(path)} -> ${ours.get(path)}`);
}

/** Bare `fetch` gets new connections for each case, which one could spoil. */
async function compare(cases, connection) {
  await using origins = startOrigins();
  using ours = createClient({ connection });
  const undocumented = [];
  const queue = Object.entries(cases).values();
  await Promise.all(Array.from({ length: AT_A_TIME }, async () => {
    for (const [name, run] of queue) {
      using client = connection && Deno.createHttpClient(connection);
      const bare = client
        ? (input, init) => fetch(new Request(input, init), { client })
        : fetch;
      const found = differences(
        await observe(origins, run, bare),
        await observe(origins, run, ours.fetch),
      ).filter((difference) =>
        !DOCUMENTED.some(([cases, what]) =>
          cases.test(name) && what.test(difference)
        )
      );
      undocumented.push(...found.map((it) => `${name}: ${it}`));
    }
  }));
  assertEquals(undocumented, []);
}

const TABLES = { requests: REQUESTS, responses: RESPONSES };

for (const [name, cases] of Object.entries(TABLES)) {
  Deno.test(`${name} are as with fetch over HTTP/1.1`, () => compare(cases));
  Deno.test(`${name} are as with fetch over HTTP/2`, () =>
    compare(cases, { http1: false }));
}

Deno.test("unusual answers are as with fetch", () => compare(RAW_RESPONSES));

Deno.test("arguments are taken as by fetch", () => compare(ARGUMENTS));

Deno.test("a difference is found", async () => {
  await using origins = startOrigins();
  const run = ({ fetch, url }) => fetch(url());
  const other = (url) => fetch(url, { headers: { "x-a": "1" } });
  assertEquals(
    differences(
      await observe(origins, run, fetch),
      await observe(origins, run, other),
    ),
    ["server.0.headers.x-a: undefined -> 1"],
  );
});
