/**
 * Every way of reading a URL, against seeded mixes of status, ranges, framing,
 * encoding, validators, protocol and cuts. `deno task soak` runs many more.
 */

import { assert, assertEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { readAll, withDeadline } from "../copy/mod.ts";
import { tempFolder } from "../io/_test_tools.ts";
import { CA, setUp } from "./_test_tools.ts";
import {
  ChangedError,
  download,
  HttpError,
  openRemote,
  TruncatedError,
} from "./mod.ts";
import {
  drawHabits,
  framingOf,
  handlerFor,
} from "./wrong_bytes/_test_habits.ts";

const SERVERS = Number(Deno.args[0] ?? 600) / 4;
const AT_ONCE = 8;
const RAW = { "accept-encoding": "identity" };

const downloadIn = (segments) => async ({ url, client }, path) =>
  await Deno.readFile((await download(url, { client, segments, path })).path);

const WAYS = {
  "client.fetch": async ({ url, fetch }) => await (await fetch(url)).bytes(),
  "download": downloadIn(1),
  "download in segments": downloadIn(4),
  async openRemote({ url, client }) {
    await using file = await openRemote(url, { client });
    const middle = file.size >> 1;
    await file.seek(middle, Deno.SeekMode.Start);
    const tail = await readAll(file);
    await file.seek(0, Deno.SeekMode.Start);
    return Buffer.concat([(await readAll(file)).subarray(0, middle), tail]);
  },
};

const isTyped = (error) =>
  [ChangedError, HttpError, TruncatedError].some((it) => error instanceof it) ||
  (error instanceof TypeError && error.message.startsWith("Cannot fetch"));

const isStrong = ({ validator }) =>
  validator === "ETag" || validator === "date";

/** Whether docs/limits.md lists a cut that this server makes as impossible to see. */
function mayHideCut(habits, way) {
  const { protocol, framing, cuts, announcesRanges, encoding } = habits;
  const isHttp1 = protocol === "HTTP/1.1";
  // Such a list may have been decoded, so its length proves nothing.
  const hasLength = framing === "length" &&
    !(way === "client.fetch" && encoding === "stored, first in a list");
  const looksLikeEnd = isHttp1
    ? framing === "close" && cuts.some(({ effect }) => effect !== "reset")
    : !hasLength &&
      cuts.some(({ code }) => /CANCEL|NO_ERROR/.test(code));
  const isConfirmed = isStrong(habits) &&
    (way !== "client.fetch" || isHttp1 || announcesRanges);
  return looksLikeEnd && !isConfirmed;
}

/** Whether the run must end in the bytes, and not in an error. */
function mustSucceed(habits, way) {
  const { ranges, cuts, encoding } = habits;
  if (way === "openRemote") {
    // It needs ranges, a size and a strong validator, and says so.
    if (
      !isStrong(habits) || !/^(served|begun|ended|labelled 200$)/.test(ranges)
    ) return false;
  }
  return cuts.length === 0 ||
    (isStrong(habits) && (encoding === "none" || encoding === "identity"));
}

/** What is wrong with the runs against the server of `seed`. */
async function check(seed, folder, counts) {
  const habits = drawHabits(seed);
  let cuts = [];
  await using t = setUp(
    {
      handler: handlerFor(habits, seed),
      faults: () => [...framingOf(habits), ...cuts.splice(0, 1)],
    },
    { retry: { limit: 8 } },
    habits.protocol,
  );
  using bare = Deno.createHttpClient({
    caCerts: [CA],
    http1: habits.protocol === "HTTP/1.1",
  });
  const plainGet = async (headers) =>
    await (await fetch(t.url, { client: bare, headers })).bytes();
  const [decoded, raw] = [await plainGet(), await plainGet(RAW)];

  const wrong = [];
  for (const [way, run] of Object.entries(WAYS)) {
    cuts = [...habits.cuts];
    const path = `${folder}/${seed} ${way}`;
    const got = await withDeadline(() => run(t, path), 60_000).catch((e) => e);
    const expected = way === "client.fetch" ? decoded : raw;
    const outcome = got instanceof Error
      ? isTyped(got) && !mustSucceed(habits, way) && "refused"
      : Buffer.compare(got, expected) === 0
      ? "exact"
      : mayHideCut(habits, way) &&
        Buffer.compare(got, expected.subarray(0, got.length)) === 0 &&
        "unseen cut";
    if (outcome) counts[outcome] = (counts[outcome] ?? 0) + 1;
    else {
      const what = got instanceof Error
        ? got
        : `${got.length} of ${expected.length} bytes`;
      wrong.push(`seed ${seed}, ${way}: ${what} ${JSON.stringify(habits)}`);
    }
    await Deno.remove(path).catch(() => {});
  }
  return wrong;
}

Deno.test("no mix of habits and cuts gives a wrong byte", async () => {
  await using folder = await tempFolder();
  const counts = {};
  const wrong = [];
  let seed = 0;
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (seed < SERVERS) {
      wrong.push(...await check(seed++, folder.path, counts));
    }
  }));
  if (Deno.args[0]) console.log(counts, wrong.join("\n"));
  assertEquals(wrong, []);
  assert(
    counts.exact > SERVERS * 2 && counts.refused > 0,
    JSON.stringify(counts),
  );
});
