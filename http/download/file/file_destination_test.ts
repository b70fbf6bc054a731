import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes } from "../../../io/_test_tools.ts";
import { cut, digest, prepare, SMALL } from "../_test_download.ts";

const body = SMALL;
const checksum = digest(body);
const named = (name) => ({
  "content-disposition": `attachment; filename="${name}"`,
});

/** The ways in which a download comes to be saved as `a.bin`. */
const placesIn = ({ url, folder }) => [
  { url, path: `${folder.path}/a.bin`, asks: 0 },
  { url: `${url}a.bin`, path: folder.path, asks: 0 },
  { url: `${url}get?id=1`, path: folder.path, asks: 1 },
];

Deno.test("a file that has the checksum, or is to be skipped, is not fetched", async () => {
  for (
    const [options, content, skipped] of [
      [{ checksum }, body, "checksum"],
      [{ checksum, ifExists: "update" }, body, "checksum"],
      [{ ifExists: "skip" }, bytes("mine"), "exists"],
      [{ checksum, ifExists: "skip" }, bytes("mine"), "exists"],
    ]
  ) {
    await using t = await prepare({ body, headers: named("a.bin") });
    const file = `${t.folder.path}/a.bin`;
    await Deno.writeFile(file, content);
    for (const { url, path, asks } of placesIn(t)) {
      assertEquals(
        await t.run({ ...options, path }, url),
        {
          path: file,
          size: content.length,
          resumed: 0,
          attempts: asks,
          skipped,
        },
      );
    }
    assertEquals([t.folder.names(), await Deno.readFile(file)], [
      ["a.bin"],
      content,
    ]);
  }
});

Deno.test("a name that is only guessed skips nothing", async () => {
  await using t = await prepare({ body, headers: named("a.bin") });
  await Deno.writeTextFile(`${t.folder.path}/get`, "mine");
  await t.run({ path: t.folder.path, ifExists: "skip" }, `${t.url}get?id=1`);
  assertEquals(t.folder.names(), ["a.bin", "get"]);
});

Deno.test("update keeps the server's time, and replaces only what has changed", async () => {
  for (const heedsCondition of [true, false]) {
    for (const place of [0, 1, 2]) {
      let [text, date] = ["one", new Date(1e12)];
      await using t = await prepare({
        handler({ headers }) {
          const isSame = heedsCondition &&
            new Date(headers.get("if-modified-since")) >= date;
          return new Response(isSame ? null : text, {
            status: isSame ? 304 : 200,
            headers: { ...named("a.bin"), "last-modified": date.toUTCString() },
          });
        },
      });
      const { url, path, asks } = placesIn(t)[place];
      const update = async () => {
        const result = await t.run({ path, ifExists: "update" }, url);
        assertEquals(t.folder.names(), ["a.bin"]);
        assertEquals(await Deno.readTextFile(result.path), text);
        assertEquals((await Deno.stat(result.path)).mtime, date);
        return result.skipped;
      };
      assertEquals([await update(), await update()], [undefined, "unchanged"]);
      assertEquals(t.requests[1].status, heedsCondition && !asks ? 304 : 200);
      [text, date] = ["two", new Date(1.1e12)];
      assertEquals(await update(), undefined);
      assertEquals(t.requests.length, 3);
    }
  }
});

Deno.test("update fetches each time from a server that gives no date", async () => {
  await using t = await prepare({ handler: () => new Response("new") });
  await Deno.writeTextFile(t.path, "old");
  await t.run({ ifExists: "update" });
  await t.assertHolds(bytes("new"));
});

Deno.test("an update that is cut resumes", async () => {
  await using t = await prepare({ body, faults: [cut(9000)] });
  await Deno.writeTextFile(t.path, "old");
  await Deno.utime(t.path, 1, 1);
  await t.runToFault({ ifExists: "update" });
  assertEquals((await t.run({ ifExists: "update" })).resumed, 9000);
  await t.assertHolds(body);
  assertEquals((await t.run({ ifExists: "update" })).skipped, "unchanged");
});

Deno.test("createFolders makes what a path needs", async () => {
  await using t = await prepare({ body });
  for (const [path, file] of [["a/b/c", "a/b/c"], ["d/e/", "d/e/f.bin"]]) {
    const options = { path: `${t.folder.path}/${path}`, createFolders: true };
    assertEquals(
      (await t.run(options, `${t.url}f.bin`)).path,
      `${t.folder.path}/${file}`,
    );
  }
  const path = `${t.folder.path}/a/b/c/d/e`;
  await assertRejects(
    () => t.run({ path, createFolders: true }),
    Error,
    "Cannot create",
  );
});

Deno.test("a server's name of 255 bytes survives a resume", async () => {
  const name = `${"n".repeat(251)}.bin`;
  await using t = await prepare({
    body,
    headers: named(name),
    faults: [cut(9000)],
  });
  const { path } = t.folder;
  await t.runToFault({ path });
  assertEquals((await t.run({ path })).resumed, 9000);
  assertEquals(t.folder.names(), [name]);
});

Deno.test("in a large folder a partial file is found, whoever left it", async () => {
  await using t = await prepare({
    body,
    headers: named("a.bin"),
    faults: [cut(9000), null, cut(9000)],
  });
  const { path } = t.folder;
  for (let i = 0; i < 200; i++) Deno.writeTextFileSync(`${path}/${i}`, "");
  await t.runToFault({ path });
  const { resumed, attempts } = await t.run({ path });
  assertEquals([resumed, attempts], [9000, 1]);

  // As another process would, this leaves one that no listing has shown.
  await t.runToFault();
  for (const suffix of [".part", ".part.state"]) {
    Deno.renameSync(t.path + suffix, `${path}/a.bin${suffix}`);
  }
  assertEquals((await t.run({ path })).resumed, 9000);
  assert(!t.folder.names().some((name) => name.includes(".part")));
});

Deno.test("what a killed small download left goes, and another's file stays", async () => {
  for (
    const [left, names] of [[body.subarray(0, 99), []], [bytes("mine"), [
      "a.bin.part",
    ]]]
  ) {
    await using t = await prepare({ body });
    await Deno.writeFile(`${t.folder.path}/a.bin.part`, left);
    await t.run({ path: t.folder.path }, `${t.url}a.bin`);
    assertEquals(t.folder.names(), ["a.bin", ...names]);
  }
});

Deno.test("onStatus has the name before the first request, and then the server's", async () => {
  await using t = await prepare({ body, headers: named("a.bin") });
  const seen = [];
  const onStatus = ({ path }) =>
    seen.push([path.split("/").at(-1), t.requests.length]);
  await t.run({ path: t.folder.path, onStatus }, `${t.url}latest`);
  assertEquals(seen, [["latest", 0], ["a.bin", 1]]);
});

Deno.test("a file that gets a number has the mode of any new file", async () => {
  await using t = await prepare({ body });
  const modes = [];
  for (const _ of [1, 2]) {
    modes.push(Deno.statSync((await t.run({ path: t.folder.path })).path).mode);
  }
  assertEquals(modes[1], modes[0]);
});

Deno.test("a verified file that had to be numbered is not fetched again", async () => {
  await using t = await prepare({ body });
  await Deno.writeTextFile(`${t.folder.path}/a.bin`, "other");
  const run = () => t.run({ path: t.folder.path, checksum }, `${t.url}a.bin`);
  const [first, second] = [await run(), await run()];
  assertEquals([second.path, second.skipped], [first.path, "checksum"]);
  assertEquals(t.folder.names(), ["a-1.bin", "a.bin"]);
});
