import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { downloadAll, HttpError } from "../mod.ts";
import { digest, prepare, SMALL } from "./_test_download.ts";

/** Answers with the path, or with the status that it names. */
function handler({ url }) {
  const { pathname } = new URL(url);
  return new Response(pathname, { status: +/\d{3}/.exec(pathname) || 200 });
}

const all = (t, list, options) =>
  downloadAll(
    list.map((item) => typeof item === "string" ? t.url + item : item),
    { path: t.folder.path, ...options },
  );

Deno.test("a few run at a time, over shared connections, with results in order", async () => {
  const full = Promise.withResolvers();
  let [running, most] = [0, 0];
  await using t = await prepare({
    async handler(request) {
      most = Math.max(most, ++running);
      if (running === 3) full.resolve();
      await full.promise;
      running--;
      return handler(request);
    },
  });
  const names = [..."abcdefghij"];
  let progress;
  const results = await all(t, names, {
    concurrency: 3,
    onProgress: (p) => progress = p,
  });
  assertEquals(
    results.map(({ path }) => Deno.readTextFileSync(path)[1]),
    names,
  );
  assertEquals([most, progress.written, progress.total], [3, 20, 20]);
  assert(t.server.connections.length < names.length);
});

Deno.test("a failure does not stop the rest, and is named", async () => {
  await using t = await prepare({ handler });
  const settled = [];
  const error = await assertRejects(
    () =>
      all(t, ["404?key=SECRET", "a", { url: "nonsense" }, "b"], {
        concurrency: 1,
        onSettled: ({ status }, index) => settled[index] = status[0],
      }),
    AggregateError,
    `2 of 4 downloads failed:\n  Cannot fetch ${t.url}404: the server answered 404`,
  );
  assert(
    error.errors[0] instanceof HttpError &&
      error.errors[1] instanceof TypeError,
  );
  assertEquals([settled.join(""), t.folder.names()], ["rfrf", ["a", "b"]]);
});

Deno.test("an entry has options and headers of its own", async () => {
  await using t = await prepare({ handler });
  const entry = {
    url: `${t.url}a`,
    path: "x/y",
    checksum: digest("/a"),
    headers: { b: "2" },
  };
  const options = { createFolders: true, headers: { a: "1", b: "1" } };
  assertEquals(
    (await all(t, [entry], options))[0].path,
    `${t.folder.path}/x/y`,
  );
  assertEquals([t.sent("a"), t.sent("b")], [["1"], ["2"]]);
  assertEquals((await all(t, [entry], options))[0].skipped, "checksum");
});

Deno.test("no file of a list replaces another, or passes for it", async () => {
  await using t = await prepare({ handler });
  const [first, again] = await all(t, ["1/a.bin", "1/a.bin", "2/a.bin"]);
  assertEquals([again, t.requests.length], [first, 2]);
  assertEquals(t.folder.names(), ["a-1.bin", "a.bin"]);

  const at = (url, path) => ({ url: t.url + url, path });
  for (const concurrency of [1, 2]) {
    for (
      const [list, ifExists] of [
        [["1/b.bin", "2/b.bin"], "skip"],
        [["1/d.bin", "2/d.bin"], "update"],
        [[at("1", "c"), at("2", "./c")], undefined],
      ]
    ) {
      await assertRejects(
        () => all(t, list, { ifExists, concurrency }),
        AggregateError,
        "1 of 2",
      );
    }
    assertEquals(await Deno.readTextFile(`${t.folder.path}/c`), "/1");
  }
});

Deno.test("an abort starts no more, and keeps what has arrived", async () => {
  await using t = await prepare({
    body: SMALL,
    faults: Array(2).fill({ at: 9000, effect: "stall" }),
  });
  const controller = new AbortController();
  const error = await assertRejects(() =>
    all(t, ["a", "b", "c"], {
      concurrency: 2,
      signal: controller.signal,
      progressInterval: 5,
      onProgress: ({ written }) => written === 18_000 && controller.abort(),
    })
  );
  assertStrictEquals(error, controller.signal.reason);
  const results = await all(t, ["a", "b", "c"]);
  assertEquals(results.map(({ resumed }) => resumed), [9000, 9000, 0]);
});

Deno.test("rate covers all files together", async () => {
  await using t = await prepare({ body: SMALL });
  const begin = performance.now();
  await all(t, [..."abcd"], { rate: 1_000_000 });
  assert(performance.now() - begin > 280);
});

Deno.test("bad arguments to downloadAll are refused before any request", async () => {
  await using t = await prepare({ handler });
  for (
    const [list, options, Failure, words] of [
      [[1], {}, TypeError, "downloads[0]"],
      [["a"], { concurrency: 0 }, RangeError, "concurrency"],
      [["a"], { checksum: digest("") }, TypeError, "one file"],
      [["a"], { idleTimeout: -1 }, RangeError, "idleTimeout"],
      [["a"], { ifExists: true }, TypeError, "ifExists"],
      [["a"], { path: t.path }, Deno.errors.NotFound, "does not exist"],
    ]
  ) await assertRejects(() => all(t, list, options), Failure, words);
  await assertRejects(() => downloadAll(t.url), TypeError, "list");
  assertEquals([await downloadAll([]), t.requests.length], [[], 0]);
});

const contentsOf = (results) =>
  results.map((
    { path },
  ) => [path.split("/").at(-1), Deno.readTextFileSync(path)]);

Deno.test("a name from the server gives way to a path that an entry has", async () => {
  await using t = await prepare({ handler });
  const list = ["a", { url: `${t.url}b`, path: "a" }];
  assertEquals(
    contentsOf(await all(t, list, { concurrency: 1 })),
    [["a-1", "/a"], ["a", "/b"]],
  );
});

Deno.test("the order of the list decides who gets a name", async () => {
  for (const ifExists of [undefined, "skip"]) {
    await using t = await prepare({
      async handler(request) {
        if (request.url.includes("v1")) {
          await t.server.until(() =>
            t.requests.filter(({ ended }) => ended).length === 2
          );
        }
        return handler(request);
      },
    });
    const all3 = all(t, [1, 2, 3].map((n) => `v${n}/a.csv`), { ifExists });
    if (ifExists) {
      const { errors } = await assertRejects(() => all3);
      assert(
        errors.every(({ message }) =>
          message.includes("v1/a.csv has that name")
        ),
      );
      assertEquals(errors.length, 2);
    } else {
      assertEquals(contentsOf(await all3), [
        ["a.csv", "/v1/a.csv"],
        ["a-1.csv", "/v2/a.csv"],
        ["a-2.csv", "/v3/a.csv"],
      ]);
    }
  }
});

Deno.test("a file that only looks like a partial one is left alone", async () => {
  for (const ifExists of ["skip", "update"]) {
    await using t = await prepare({ handler });
    await Deno.writeTextFile(`${t.folder.path}/b.part`, "mine");
    const results = await all(t, ["a.part", "a", "b"], {
      ifExists,
      concurrency: 1,
    });
    assertEquals(contentsOf(results), [["a.part", "/a.part"], ["a", "/a"], [
      "b",
      "/b",
    ]]);
    assertEquals(t.folder.names(), ["a", "a.part", "b", "b.part"]);
    assertEquals(await Deno.readTextFile(`${t.folder.path}/b.part`), "mine");
  }
});
