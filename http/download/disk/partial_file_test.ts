import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { assertBytes, bytes, tempFolder } from "../../../io/_test_tools.ts";
import { testProtocols } from "../../_test_tools.ts";
import { createClient, download } from "../../mod.ts";
import {
  BODY,
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
} from "../_test_download.ts";

const checksum = `sha256:${digest(BODY)}`;
const stallAt = (at) => ({ at, effect: "stall" });

/** Starts a download, and resolves once it has written `count` bytes. */
async function startUntil(t, count, options) {
  const controller = new AbortController();
  const reached = Promise.withResolvers();
  const running = t.run({
    signal: controller.signal,
    progressInterval: 5,
    onProgress: ({ written }) => written >= count && reached.resolve(),
    ...options,
  });
  await Promise.race([reached.promise, running]);
  return { running, controller };
}

testProtocols("an abort loses nothing, for any later run", async (start) => {
  for (const later of [{}, { segments: 3, checksum }]) {
    await using t = await prepare({ faults: [stallAt(700_001)] }, start);
    await Deno.writeTextFile(t.path, "old");
    const { running, controller } = await startUntil(t, 700_001);
    controller.abort();
    assertStrictEquals(
      await assertRejects(() => running),
      controller.signal.reason,
    );
    assertEquals(t.state().ranges, [[0, 700_001]]);
    assertEquals(await Deno.readTextFile(t.path), "old");
    assertEquals((await t.run(later)).resumed, 700_001);
    await t.assertHolds();
  }
});

Deno.test("what four segments left is finished by one", async () => {
  await using t = await prepare({ faults: Array(4).fill(stallAt(100_000)) });
  const { running, controller } = await startUntil(t, 400_000, { segments: 4 });
  controller.abort();
  await assertRejects(() => running);
  assertEquals(t.state().ranges.length, 4);
  assertEquals((await t.run({ checksum })).resumed, 400_000);
  await t.assertHolds();
});

Deno.test("the state is saved while a download runs", async () => {
  await using t = await prepare({ faults: [stallAt(700_001)] });
  using watcher = Deno.watchFs(t.folder.path);
  const { running } = await startUntil(t, 700_001);
  for await (const _ of watcher) {
    if (t.state().ranges[0]?.[1] === 700_001) break;
  }
  t.server.heal();
  await running;
  await t.assertHolds();
});

Deno.test("a later run restarts if the file has changed", async () => {
  await using t = await prepare({
    faults: [cut(500_000), { effect: "replace", body: OTHER }],
  });
  await t.runToFault();
  assertEquals((await t.run()).resumed, 0);
  await t.assertHolds(OTHER);
});

Deno.test("without a validator, only a checksum lets a run resume", async () => {
  for (const [options, resumed] of [[{}, 0], [{ checksum }, 500_000]]) {
    await using t = await prepare({
      faults: [[NO_VALIDATORS, cut(500_000)], NO_VALIDATORS],
    });
    await t.runToFault();
    assertEquals((await t.run(options)).resumed, resumed);
    await t.assertHolds();
  }
});

Deno.test("a whole partial file is confirmed by the server", async () => {
  for (const changed of [false, true]) {
    await using t = await prepare({
      faults: [null, changed ? { effect: "replace", body: OTHER } : null],
    });
    // A folder in the way makes the last step fail.
    const onEvent = ({ type }) => type === "response" && Deno.mkdirSync(t.path);
    await t.runToFault({ onEvent });
    await Deno.remove(t.path);
    assertEquals((await t.run()).resumed, changed ? 0 : 3_000_000);
    assertEquals(t.sent("range")[1], "bytes=2999999-");
    await t.assertHolds(changed ? OTHER : BODY);
  }
});

Deno.test("a torn or foreign state means a restart", async () => {
  const edit = (change) => (path) => {
    const file = `${path}.part.state`;
    Deno.writeTextFileSync(file, change(Deno.readTextFileSync(file)));
  };
  const set = (fields) =>
    edit((text) => JSON.stringify({ ...JSON.parse(text), ...fields }));
  for (
    const [name, damage] of Object.entries({
      "torn": edit((text) => text.slice(0, -20)),
      "empty": edit(() => ""),
      "not an object": edit(() => "null"),
      "another URL": set({ urlHash: "0".repeat(64) }),
      "a later format": set({ formatVersion: 2 }),
      "more than is there": set({ ranges: [[0, 600_000]] }),
      "overlapping": set({ ranges: [[0, 9], [5, 500_000]] }),
      "a line break": set({ validator: "a\r\nb" }),
      "no state": (path) => Deno.removeSync(`${path}.part.state`),
      "no data": (path) => Deno.removeSync(`${path}.part`),
      "less data": (path) => Deno.truncateSync(`${path}.part`, 499_999),
      "other data": (path) => Deno.writeFileSync(`${path}.part`, OTHER),
    })
  ) {
    await using t = await prepare({ faults: [cut(500_000)] });
    await t.runToFault();
    damage(t.path);
    assertEquals((await t.run()).resumed, 0, name);
    await t.assertHolds(BODY, name);
  }
});

Deno.test("the state file holds no secret", async () => {
  await using t = await prepare({ faults: [cut(500_000)] });
  const url = `${t.url.replace("//", "//ann:SECRET@")}?key=SECRET`;
  await t.runToFault({ headers: { "x-key": "SECRET" } }, url);
  assert(!JSON.stringify(t.state()).includes("SECRET"));
  assertEquals(t.state().urlHash, digest(`${t.url}?key=SECRET`));
});

Deno.test("a partial download of format 1 resumes, at a path or in a folder", async () => {
  for (const name of ["letters", ""]) await resumeFormat1(name);
});

async function resumeFormat1(given) {
  const whole = bytes("0123456789abcdefghijklmnopqrstuvwxyz");
  await using folder = await tempFolder();
  // In a folder, it has a name that only the server knew.
  const path = `${folder.path}/${given || "chosen.txt"}`;
  for (const suffix of [".part", ".part.state"]) {
    const fixture = `../../../testdata/download/format_1/letters${suffix}`;
    await Deno.copyFile(
      new URL(fixture, import.meta.url),
      path + suffix,
    );
  }
  const asked = [];
  using client = createClient({
    fetch(_url, { headers }) {
      asked.push([headers.get("range"), headers.get("if-range")]);
      const [from, to = 35] = headers.get("range").match(/\d+/g).map(Number);
      const range = `bytes ${from}-${to}/36`;
      return Promise.resolve(
        new Response(whole.subarray(from, to + 1), {
          status: 206,
          headers: { etag: `"v1"`, "content-range": range },
        }),
      );
    },
  });
  const result = await download("https://example.com/letters", {
    path: `${folder.path}/${given}`,
    client,
  });
  assertEquals(result.resumed, 16);
  assertEquals(asked, [["bytes=10-19", `"v1"`], ["bytes=26-", `"v1"`]]);
  assertBytes(await Deno.readFile(path), whole);
}

Deno.test("a second run is refused while the first lives", async () => {
  await using t = await prepare({ faults: [stallAt(1000)] });
  const { running } = await startUntil(t, 1000);
  for (const path of [t.path, t.folder.path]) {
    await assertRejects(
      () => t.run({ path }),
      Deno.errors.Busy,
      "another download",
    );
  }
  t.server.heal();
  await running;
  await t.assertHolds();
});

Deno.test("keepPartial: false leaves nothing after a failure", async () => {
  await using t = await prepare({ faults: [cut(500_000)] });
  await t.runToFault({ keepPartial: false });
  assertEquals(t.folder.names(), []);
});

Deno.test("a link in place of the partial file is not followed", async () => {
  await using t = await prepare({});
  await Deno.writeTextFile(`${t.path}.mine`, "mine");
  await Deno.symlink(`${t.path}.mine`, `${t.path}.part`);
  await assertRejects(() => t.run(), Error, "not a plain file");
  assertEquals(await Deno.readTextFile(`${t.path}.mine`), "mine");
});

Deno.test("a mistyped URL leaves the partial file alone", async () => {
  await using t = await prepare({
    faults: [cut(500_000), { effect: "status", status: 404 }],
  });
  await t.runToFault();
  await t.runToFault({ keepPartial: false }, `${t.url}typo`);
  assertEquals((await t.run()).resumed, 500_000);
  await t.assertHolds();
});

Deno.test("any legal name works, and resumes", async () => {
  for (const name of ["n".repeat(241), "n".repeat(255), "€".repeat(85)]) {
    await using t = await prepare({ faults: [cut(500_000), cut(400_000)] });
    // Names that differ only where they are cut must not share a partial file.
    const paths = [name, `${name.slice(0, -1)}m`]
      .map((name) => `${t.folder.path}/${name}`);
    for (const path of paths) await t.runToFault({ path });
    assertEquals((await t.run({ path: paths[0] })).resumed, 500_000);
    assertEquals((await t.run({ path: paths[1] })).resumed, 400_000);
    assertEquals(t.folder.names().length, 2);
    assertBytes(await Deno.readFile(paths[0]), BODY);
  }
});

Deno.test("a name that is too long fails at once, and leaves nothing", async () => {
  await using t = await prepare({});
  const error = await t.runToFault({ path: t.path + "x".repeat(252) });
  assert(error.message.includes("too long"));
  assertEquals([t.folder.names(), t.requests.length], [[], 0]);
});

Deno.test("a partial file is no more readable than its target", {
  ignore: Deno.build.os === "windows",
}, async () => {
  await using t = await prepare({ faults: [cut(9000), cut(9000)] });
  const modes = () =>
    t.folder.names()
      .map((name) => Deno.statSync(`${t.folder.path}/${name}`).mode & 0o777);
  await t.runToFault();
  await Deno.chmod(`${t.path}.part`, 0o644);
  await Deno.writeTextFile(t.path, "old");
  await Deno.chmod(t.path, 0o640);
  await t.runToFault();
  assertEquals(modes(), [0o640, 0o600, 0o600]);
  await t.run();
  assertEquals(modes(), [0o640]);
});
