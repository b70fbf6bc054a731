import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { assertBytes } from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { ChecksumError, TruncatedError } from "../mod.ts";
import {
  cut,
  digest,
  NO_VALIDATORS,
  prepare,
  SMALL,
} from "./_test_download.ts";

const body = SMALL;
const status = (status) => ({ effect: "status", status });

function collector() {
  const chunks = [];
  const seen = { ending: "open", bytes: () => concat(chunks) };
  const sink = new WritableStream({
    write: (chunk) => void chunks.push(chunk),
    close: () => void (seen.ending = "closed"),
    abort: () => void (seen.ending = "aborted"),
  });
  return Object.assign(seen, { options: { sink, path: undefined } });
}

Deno.test("a sink gets the bytes through cuts and fresh links, and stays open", async () => {
  await using t = await prepare({
    body,
    faults: [cut(9000), cut(9000), status(403)],
  });
  const to = collector();
  const result = await t.run(
    { ...to.options, checksum: digest(body) },
    () => t.url,
  );
  assertEquals(result, {
    path: "",
    size: body.length,
    resumed: 0,
    attempts: 4,
  });
  assertBytes(to.bytes(), body);
  assertEquals([to.ending, to.options.sink.locked], ["open", false]);
});

Deno.test("a sink is aborted by a wrong checksum, or a cut that cannot be resumed", async () => {
  for (
    const [options, faults, Failure] of [
      [{ checksum: digest("other") }, [], ChecksumError],
      [{}, [[NO_VALIDATORS, cut(9000)]], TruncatedError],
    ]
  ) {
    await using t = await prepare({ body, faults });
    const to = collector();
    await assertRejects(
      () => t.run({ ...to.options, ...options }, () => t.url),
      Failure,
    );
    assertEquals([to.ending, t.requests.length], ["aborted", 1]);
  }
});

Deno.test("a mirror serves a sink only before its first byte", async () => {
  await using t = await prepare({
    body,
    faults: [status(404), cut(9000), status(404)],
  });
  await using mirror = await prepare({ body });
  const run = () => t.run({ ...collector().options, mirrors: [mirror.url] });
  assertEquals((await run()).size, body.length);
  await assertRejects(run, TruncatedError);
  assertEquals(mirror.requests.length, 1);
});

Deno.test("a sink that fails is no reason to try a mirror", async () => {
  await using t = await prepare({ body });
  const full = new TypeError("full");
  const sink = { write: () => Promise.reject(full) };
  const run = () => t.run({ sink, path: undefined }, () => t.url);
  assertStrictEquals(await assertRejects(run), full);
  assert(t.requests.length === 1);
});
