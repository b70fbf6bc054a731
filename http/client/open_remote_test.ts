import { assert, assertEquals, assertRejects } from "@std/assert";
import { readAll, readExactly } from "../../copy/mod.ts";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { seeded } from "../../testing/random.ts";
import { setUp, testProtocols } from "../_test_tools.ts";
import { ChangedError, HttpError, openRemote } from "../mod.ts";

const BODY = noise(2_000_000);
const { Start, End } = Deno.SeekMode;

testProtocols("openRemote reads anywhere, through cuts", async (start) => {
  await using t = start({
    body: BODY,
    faults: (_, i) => i % 3 === 1 ? { at: 500, effect: "close" } : null,
  });
  await using file = await openRemote(t.url, t);
  assertEquals(file.size, BODY.length);
  const random = seeded(1);
  for (let i = 0; i < 12; i++) {
    const at = await file.seek(random(1_800_000), Start);
    const length = random(200_000);
    assertBytes(
      await readExactly(file, length),
      BODY.subarray(at, at + length),
    );
  }
  await file.seek(0, Start);
  assertBytes(await readAll(file), BODY);
});

testProtocols("openRemote fetches little more than is read", async (start) => {
  await using t = start({ body: BODY });
  await using file = await openRemote(t.url, t);
  await readExactly(file, 10);
  await file.seek(-10, End);
  await readExactly(file, 10);
  assertEquals(t.sent("range"), [
    "bytes=0-0",
    "bytes=0-65535",
    "bytes=1999990-",
  ]);
  assert(t.sent("accept-encoding").every((value) => value === "identity"));
});

testProtocols("openRemote fails when the file changes", async (start) => {
  await using t = start({
    body: BODY,
    faults: [null, { effect: "replace", body: noise(2_000_000, 2) }],
  });
  await using file = await openRemote(t.url, t);
  await assertRejects(() => readExactly(file, 1), ChangedError, "ETag");
});

Deno.test("openRemote says what the server lacks", async () => {
  for (
    const [fault, Failure, words] of [
      [{ effect: "ignore-range" }, Error, "does not serve ranges"],
      [{ effect: "validators", etag: "weak" }, Error, "no strong validator"],
      [{ effect: "status", status: 404 }, HttpError, "404"],
    ]
  ) {
    await using t = setUp({ body: BODY, faults: [fault] });
    await assertRejects(() => openRemote(t.url), Failure, words);
  }
});

Deno.test("openRemote opens an empty file", async () => {
  await using t = setUp({ body: "" });
  await using file = await openRemote(t.url);
  assertEquals([file.size, await file.read(new Uint8Array(1))], [0, null]);
});
