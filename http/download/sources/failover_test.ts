import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { never } from "../../../io/_test_tools.ts";
import { SHORT } from "../../_test_tools.ts";
import { ChecksumError, HttpError, TimeoutError } from "../../mod.ts";
import {
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
  SMALL,
} from "../_test_download.ts";

const body = SMALL;
const checksum = digest(body);
const WRONG = OTHER.subarray(0, body.length);
const status = (status, more) => ({ effect: "status", status, ...more });
/** Some bytes, and then nothing but `code`. */
const dies = (code) => (_, i) => i ? status(code) : cut(9000);
const tagged = (etag) => ({ body, headers: { etag: `"${etag}"` } });

Deno.test("a mirror is tried at once when the URL fails", async () => {
  for (const fault of [status(404), status(503), { effect: "reset" }]) {
    await using t = await prepare({ faults: () => fault });
    await using mirror = await prepare({ body });
    const { attempts } = await t.run({ mirrors: [mirror.url] });
    await t.assertHolds(body);
    assertEquals(attempts, 2);
  }
});

Deno.test("mirrors are joined only under a checksum", async () => {
  for (const [options, range] of [[{ checksum }, "bytes=9000-"], [{}, null]]) {
    await using t = await prepare({ ...tagged("same"), faults: dies(503) });
    await using mirror = await prepare(tagged("same"));
    await t.run({ ...options, mirrors: [mirror.url] });
    await t.assertHolds(body);
    assertEquals(mirror.sent("range"), [range]);
  }
});

Deno.test("without a checksum, a mirror waits for the retries of the URL", async () => {
  await using t = await prepare({
    body,
    faults: [cut(9000), status(503), status(503)],
  });
  await using mirror = await prepare({ body });
  await t.run({ mirrors: [mirror.url] });
  assertEquals(mirror.requests.length, 0);
});

Deno.test("a later run resumes from the mirror that the bytes are from", async () => {
  await using t = await prepare({ faults: [status(404)] });
  await using mirror = await prepare({ body, faults: [cut(9000)] });
  const mirrors = [mirror.url];
  await t.runToFault({ mirrors });
  assertEquals((await t.run({ mirrors })).resumed, 9000);
  await t.assertHolds(body);
});

Deno.test("joined bytes are resumed only under the checksum", async () => {
  await using t = await prepare({
    ...tagged("same"),
    body: WRONG,
    faults: dies(404),
  });
  await using mirror = await prepare({
    ...tagged("same"),
    faults: [cut(9000)],
  });
  await t.runToFault({ checksum, mirrors: [mirror.url] });
  assertEquals(t.state().ranges, [[0, 18_000]]);
  assertEquals((await t.run({}, mirror.url)).resumed, 0);
  await t.assertHolds(body);
});

Deno.test("a join that fails the checksum is fetched once more", async () => {
  for (const right of [true, false]) {
    await using t = await prepare({ body: WRONG, faults: dies(404) });
    await using mirror = await prepare({ body: right ? body : WRONG });
    const run = () => t.run({ checksum, mirrors: [mirror.url] });
    if (right) await run().then(() => t.assertHolds(body));
    else await assertRejects(run, ChecksumError);
    assertEquals(mirror.sent("range"), ["bytes=9000-", null]);
  }
});

Deno.test("a mirror with the wrong file is passed over, and costs no bytes", async () => {
  await using t = await prepare({ body, faults: dies(404) });
  await using shorter = await prepare({ body: body.subarray(0, 50_000) });
  await using good = await prepare({ body });
  await t.run({ checksum, mirrors: [shorter.url, good.url] });
  assertEquals(good.sent("range"), ["bytes=9000-"]);

  await using wrong = await prepare({ body: WRONG });
  await wrong.run({ checksum, mirrors: [good.url] });
  await wrong.assertHolds(body);
});

Deno.test("when all fail, those that may recover get further rounds", async () => {
  await using t = await prepare({ faults: () => status(404) });
  await using mirror = await prepare({
    body,
    faults: [status(503), status(429, { retryAfter: "0.05" })],
  });
  await using down = await prepare({ faults: () => status(503) });
  await t.run({ mirrors: [mirror.url, down.url] });
  assertEquals([t, mirror, down].map(({ requests }) => requests.length), [
    1,
    3,
    2,
  ]);
  assertEquals(t.eventsOf("retry").map(({ delay }) => delay), [0, 0, 0, 0, 50]);
  await assertRejects(() => t.run({ mirrors: [down.url] }), HttpError, "503");
});

Deno.test("mirrors that each break are not restarted for ever", async () => {
  const faults = () => [NO_VALIDATORS, cut(9000)];
  await using t = await prepare({ body, faults });
  await using mirror = await prepare({ body, faults });
  await assertRejects(() => t.run({ mirrors: [mirror.url], retryFor: 60_000 }));
  assert(t.requests.length + mirror.requests.length < 20);
});

Deno.test("credentials stay with the origin of the URL", async () => {
  await using t = await prepare({ faults: () => status(404) });
  await using mirror = await prepare({ body });
  const headers = { authorization: "secret", accept: "a/b" };
  await t.run({ headers, mirrors: [`${t.url}other`, mirror.url] });
  assertEquals(t.sent("authorization"), ["secret", "secret"]);
  assertEquals([mirror.sent("authorization"), mirror.sent("accept")], [[null], [
    "a/b",
  ]]);
});

Deno.test("a function gives a fresh link when one has expired", async () => {
  const used = new Set();
  await using t = await prepare({
    body,
    faults: ({ url }) =>
      used.has(url) ? status(403) : used.add(url) && cut(30_000),
  });
  let links = 0;
  await t.run({}, () => Promise.resolve(`${t.url}?token=${++links}`));
  await t.assertHolds(body);
  assertEquals([links, t.eventsOf("restart")], [4, []]);
});

Deno.test("a function is not asked for ever, nor waited for", async () => {
  await using t = await prepare({ faults: () => status(403) });
  await assertRejects(() => t.run({}, () => t.url), HttpError, "403");
  assertEquals(t.requests.length, 2);
  await assertRejects(
    () => t.run({ headersTimeout: SHORT }, never),
    TimeoutError,
    "function",
  );
  await assertRejects(() => t.run({}, () => {}), TypeError, "undefined");
  const mine = new Error("mine");
  assertStrictEquals(
    await assertRejects(() => t.run({}, () => Promise.reject(mine))),
    mine,
  );
  assertEquals(t.folder.names(), []);
});

Deno.test("a function that is offline too is asked again", async () => {
  await using t = await prepare({ body, faults: [cut(9000), status(403)] });
  let calls = 0;
  await t.run({}, () => {
    if (++calls === 2) throw new TypeError("fetch failed");
    return t.url;
  });
  assertEquals([calls, t.sent("range").at(-1)], [3, "bytes=9000-"]);
});

Deno.test("an ETag that differs by node costs no bytes under a checksum", async () => {
  for (const segments of [1, 4]) {
    let node = 0;
    await using t = await prepare({
      handler({ headers }) {
        const range = !headers.has("if-range") && headers.get("range");
        const [from = 0, to = OTHER.length - 1] = range
          ? range.match(/\d+/g).map(Number)
          : [];
        return new Response(OTHER.subarray(from, to + 1), {
          status: range ? 206 : 200,
          headers: {
            etag: `"${node++}"`,
            ...range &&
              { "content-range": `bytes ${from}-${to}/${OTHER.length}` },
          },
        });
      },
      faults: () => cut(1_000_000),
    });
    await t.run({ segments, checksum: digest(OTHER) });
    await t.assertHolds(OTHER);
    assertEquals(t.eventsOf("restart"), []);
  }
});

Deno.test("a cookie from a redirect goes where it belongs, for one download", async () => {
  await using other = await prepare({ body, faults: [cut(9000)] });
  await using t = await prepare({
    handler: ({ url }) =>
      new Response(null, {
        status: 302,
        headers: url.endsWith("/in")
          ? { location: other.url }
          : { location: "/in", "set-cookie": "pass=1" },
      }),
  });
  await t.run();
  await t.run();
  const [no, yes] = [null, "pass=1"];
  assertEquals(t.sent("cookie"), [no, yes, yes, yes, no, yes]);
  assertEquals(other.sent("cookie"), [no, no, no]);
});
