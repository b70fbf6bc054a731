import { assert, assertEquals } from "@std/assert";
import { assertBytes } from "../../../io/_test_tools.ts";
import { seeded } from "../../../testing/random.ts";
import {
  BODY,
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
} from "../_test_download.ts";

const SEEDS = Number(Deno.env.get("SLUICE_SEEDS") ?? 20);
const SIZE = 700_000;
const [RIGHT, WRONG] = [BODY, OTHER].map((bytes) => bytes.subarray(0, SIZE));
const TYPED = /^(Http|Truncated|Changed|Checksum|Type)Error$/;

async function tryMirrors(seed) {
  const random = seeded(seed);
  const pick = (...choices) => choices[random(choices.length)];
  let isCalm = false;
  const start = (body) => {
    const habit = pick([], [], [NO_VALIDATORS], [{ effect: "ignore-range" }]);
    const fault = () =>
      pick(
        [],
        [cut(random(SIZE))],
        [cut(random(SIZE / 4))],
        [{ effect: "reset" }],
        [{ effect: "status", status: pick(403, 404, 416, 429, 503) }],
        [{ effect: "short-range", length: 1 + random(SIZE) }],
      );
    // One tag for all, so that only the rules keep two files apart.
    const headers = { etag: `"same"` };
    return prepare({
      body,
      headers,
      faults: () => [...habit, ...isCalm ? [] : fault()],
    });
  };
  await using t = await start(RIGHT);
  await using twin = await start(RIGHT);
  await using other = await start(WRONG);
  const checksum = pick(digest(RIGHT), undefined);
  const path = pick(t.path, t.folder.path);
  const mirrors = pick([], [twin.url], [other.url, twin.url], [
    () => other.url,
  ]);
  const url = pick(`${t.url}file`, () => `${t.url}file`);

  for (let run = 0;; run++) {
    isCalm = run === 4;
    const options = {
      path,
      checksum,
      mirrors,
      segments: pick(1, 3),
      retry: random(3),
      timeout: 20_000,
    };
    const outcome = await t.run(options, url).catch((error) => error);
    if (!(outcome instanceof Error)) break;
    assert(
      TYPED.test(outcome.name) && /^Cannot fetch/.test(outcome.message) &&
        !isCalm,
      outcome.stack,
    );
  }
  assertEquals(t.folder.names(), ["file"]);
  const saved = await Deno.readFile(t.path);
  const mayBeOther = !checksum && saved[0] === WRONG[0];
  assertBytes(saved, mayBeOther ? WRONG : RIGHT);
}

Deno.test("through any faults, mirrors and reruns, the file is one server's whole", async () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    await tryMirrors(seed).catch((cause) => {
      throw new Error(`Seed ${seed} failed`, { cause });
    });
  }
});
