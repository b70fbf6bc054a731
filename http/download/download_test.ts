import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { assertBytes, bytes, noise } from "../../io/_test_tools.ts";
import { gzip, SHORT, testProtocols } from "../_test_tools.ts";
import {
  ChangedError,
  ChecksumError,
  download,
  HttpError,
  LimitError,
  TimeoutError,
  TruncatedError,
} from "../mod.ts";
import {
  BODY,
  cut,
  digest,
  NO_VALIDATORS,
  OTHER,
  prepare,
} from "./_test_download.ts";

const checksum = `sha256:${digest(BODY)}`;

testProtocols(
  "download survives stalls, cuts and blackholes",
  async (start) => {
    const effects = ["stall", "close", "reset", "blackhole"];
    await using t = await prepare({
      faults: effects.map((effect) => ({ at: 500_000, effect })),
    }, start);
    const reports = [];
    const result = await t.run({
      idleTimeout: SHORT,
      onProgress: (progress) => reports.push(progress),
    });
    await t.assertHolds();
    const attempts = t.eventsOf("attempt").length;
    assertEquals(result, {
      path: t.path,
      size: 3_000_000,
      resumed: 0,
      attempts,
    });
    assertEquals([reports.at(-1).written, reports.at(-1).percent], [3e6, 100]);
    assertEquals(t.eventsOf("restart"), []);
    assert(t.requests.every(({ method }) => method === "GET"));
    assert(t.sent("accept-encoding").every((value) => value === "identity"));
  },
);

testProtocols(
  "the range that a 206 really carries is honoured",
  async (start) => {
    await using t = await prepare({
      faults: [
        cut(500_000),
        [{ effect: "shift-range", by: -1234 }, cut(500_000)],
        { effect: "short-range", length: 1000 },
      ],
    }, start);
    await t.run();
    await t.assertHolds();
    assertEquals(t.eventsOf("restart"), []);
  },
);

testProtocols(
  "what does not continue the file restarts it",
  async (start) => {
    for (
      const [fault, expected] of [
        [{ effect: "ignore-range" }, BODY],
        [{ effect: "shift-range", by: 1 }, BODY],
        [{ effect: "status", status: 416 }, BODY],
        [{ effect: "replace", body: OTHER }, OTHER],
        [{ effect: "replace", body: "short" }, bytes("short")],
      ]
    ) {
      // An ignored range is asked for once more, without If-Range.
      const again = fault.effect === "ignore-range" ? fault : null;
      await using t = await prepare(
        { faults: [cut(500_000), fault, again] },
        start,
      );
      await t.run();
      await t.assertHolds(expected, fault.effect);
      assertEquals(t.eventsOf("restart").length, 1);
    }
  },
);

Deno.test("a server that ignores If-Range cannot splice a file", async () => {
  const bodies = [BODY, OTHER, OTHER];
  await using t = await prepare({
    handler({ headers }) {
      const body = bodies.shift();
      const from = +(/\d+/.exec(headers.get("range"))?.[0] ?? 0);
      return new Response(body.subarray(from), {
        status: from ? 206 : 200,
        headers: {
          etag: `"${digest(body)}"`,
          ...from && { "content-range": `bytes ${from}-2999999/3000000` },
        },
      });
    },
    faults: [cut(500_000)],
  });
  await t.run();
  await t.assertHolds(OTHER);
});

Deno.test("a file that keeps changing is given up", async () => {
  await using t = await prepare({
    faults: (
      _,
      i,
    ) => [{ effect: "replace", body: noise(9000, i + 1) }, cut(5000)],
  });
  let status;
  const onStatus = (latest) => status = latest;
  await assertRejects(
    () => t.run({ onStatus }),
    ChangedError,
    "ETag has changed",
  );
  assertStringIncludes(status.cannotResume, "a checksum would");
  assertEquals(t.eventsOf("restart").length, 5);
  assert(!t.folder.names().includes("file"));
});

testProtocols(
  "without a strong validator there is no resume",
  async (start) => {
    for (const etag of ["weak", "none"]) {
      const weak = { effect: "validators", etag, lastModified: "weak" };
      await using t = await prepare({
        faults: (
          _,
          i,
        ) => [weak, i ? { effect: "replace", body: OTHER } : cut(9000)],
      }, start);
      await t.run();
      await t.assertHolds(OTHER);
      assertEquals(
        [...t.sent("range"), ...t.sent("if-range")],
        Array(4).fill(null),
      );
    }
  },
);

testProtocols(
  "a strong date, or a checksum, allows a resume",
  async (start) => {
    for (const lastModified of ["strong", "none"]) {
      const only = { effect: "validators", etag: "none", lastModified };
      await using t = await prepare({
        faults: [[only, cut(500_000)], only],
      }, start);
      await t.run(lastModified === "none" ? { checksum } : {});
      await t.assertHolds();
      assertEquals(t.requests[1].status, 206);
      assertEquals(!!t.sent("if-range")[1], lastModified === "strong");
    }
  },
);

Deno.test("a splice that the checksum finds is fetched anew", async () => {
  await using t = await prepare({
    body: OTHER,
    faults: (_, i) => [
      NO_VALIDATORS,
      i ? { effect: "replace", body: BODY } : cut(500_000),
    ],
  });
  await t.run({ checksum });
  await t.assertHolds();
});

Deno.test("a cut in a body without a length is found out", async () => {
  const ok = (body) => `200 OK\r\n\r\n${body}`;
  const part = (range, body) =>
    `206 OK\r\ncontent-range: bytes ${range}\r\n\r\n${body}`;
  for (
    const [answers, expected] of [
      [[ok("hello"), part("5-7/8", " me")], "hello me"],
      [[ok(""), part("0-1/2", "me")], "me"],
      [[ok("hello"), "416 No\r\n\r\n", part("4-4/5", "o")], "hello"],
      // A 200 to a range may be that range, so each is followed by a plain GET.
      [[ok("hel"), ok("lo"), ok("hello"), ok(""), ok("hello")], "hello"],
      [[ok("hel"), "503 Busy\r\n\r\n"], TruncatedError],
    ]
  ) {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    await using t = await prepare({});
    const outcome = t.run(
      { retry: 0 },
      `http://127.0.0.1:${listener.addr.port}/`,
    )
      .catch((error) => error);
    for (const answer of answers) {
      using conn = await listener.accept();
      await conn.read(new Uint8Array(4096));
      await conn.write(
        bytes(`HTTP/1.0 ${answer.replace("\n", `\netag: "1"\r\n`)}`),
      );
    }
    const result = await outcome;
    if (typeof expected === "string") await t.assertHolds(bytes(expected));
    else assert(result instanceof expected && t.state().ranges.length === 1);
  }
});

testProtocols("an end that cannot be a cut needs no request", async (start) => {
  await using t = await prepare({
    handler: () =>
      new Response(new Blob([BODY]).stream(), { headers: { etag: `"1"` } }),
  }, start);
  assertEquals((await t.run()).attempts, 1);
});

Deno.test("a redirect that moves on gives the new file and name", async () => {
  const headers = { etag: `"same date and size"` };
  await using old = await prepare({ headers, faults: [cut(500_000)] });
  await using current = await prepare({ headers, body: OTHER });
  const targets = [`${old.url}app-1.bin`];
  await using t = await prepare({
    handler: () =>
      Response.redirect(targets.pop() ?? `${current.url}app-2.bin`),
  });
  await t.runToFault({ path: t.folder.path });
  const { path } = await t.run({ path: t.folder.path });
  assertEquals(t.folder.names(), ["app-2.bin"]);
  assertBytes(await Deno.readFile(path), OTHER);
});

testProtocols(
  "a length that promises too much is no success",
  async (start) => {
    await using t = await prepare({
      faults: () => [{ effect: "length", by: 10 }, {
        at: "response",
        effect: "close",
      }],
    }, start);
    await assertRejects(() => t.run({ retry: 1, idleTimeout: SHORT }));
    assert(!t.folder.names().includes("file"));
  },
);

testProtocols(
  "empty, chunked and encoded bodies are kept as sent",
  async (start) => {
    const packed = await gzip(BODY.subarray(0, 9000));
    for (
      const [options, expected] of [
        [{ body: "" }, bytes("")],
        [{ handler: () => new Response(new Blob([BODY]).stream()) }, BODY],
        [{ body: packed, headers: { "content-encoding": "gzip" } }, packed],
      ]
    ) {
      for (const segments of [1, 4]) {
        await using t = await prepare(options, start);
        await t.run({ segments });
        await t.assertHolds(expected);
      }
    }
  },
);

Deno.test("an error page is never saved, and the old file stays", async () => {
  for (const status of [204, 404, 416, 503]) {
    await using t = await prepare({
      faults: () => ({ effect: "status", status }),
    });
    await Deno.writeTextFile(t.path, "old");
    assertEquals(
      (await assertRejects(() => t.run(), HttpError)).status,
      status,
    );
    await t.assertHolds(bytes("old"));
  }
});

Deno.test("a retry renews a signed redirect", async () => {
  await using store = await prepare({ faults: [cut(500_000)] });
  let signature = 0;
  await using t = await prepare({
    handler: () => Response.redirect(`${store.url}?signature=${++signature}`),
  });
  await t.run();
  await t.assertHolds();
  assertEquals(store.requests.map(({ url }) => url.at(-1)), ["1", "2"]);
});

Deno.test("checksums are taken in every form", async () => {
  const body = BODY.subarray(0, 100_000);
  for (const algorithm of ["sha256", "sha384", "sha512", "sha1", "md5"]) {
    for (
      const checksum of [
        `${algorithm}:${digest(body, algorithm)}`.toUpperCase(),
        `${algorithm}-${digest(body, algorithm, "base64")}`,
      ]
    ) {
      await using t = await prepare({
        body,
        faults: [null, { effect: "replace", body: "other" }],
      });
      await t.run({ checksum });
      await t.assertHolds(body);
      await Deno.writeTextFile(t.path, "old");
      await assertRejects(() => t.run({ checksum }), ChecksumError, algorithm);
      await t.assertHolds(bytes("old"));
    }
  }
});

Deno.test("Repr-Digest is checked", async () => {
  const headersFor = (body) => ({
    "repr-digest": `unixsum=:AA==:, sha-256=:${
      digest(body, "sha256", "base64")
    }:`,
  });
  await using good = await prepare({ headers: headersFor(BODY) });
  await good.run({ segments: 2 });
  await good.assertHolds();
  await using bad = await prepare({ headers: headersFor(OTHER) });
  const error = await assertRejects(
    () => bad.run(),
    ChecksumError,
    "Repr-Digest",
  );
  assertEquals([error.expected, error.actual], [digest(OTHER), digest(BODY)]);
  assertEquals(bad.folder.names(), []);
});

Deno.test("maxBytes holds, whether or not a length is announced", async () => {
  const chunked = { handler: () => new Response(new Blob([BODY]).stream()) };
  for (const options of [{}, chunked]) {
    await using t = await prepare(options);
    await assertRejects(
      () => t.run({ maxBytes: 2_999_999 }),
      LimitError,
      "maxBytes",
    );
    await t.run({ maxBytes: 3_000_000 });
    await t.assertHolds();
  }
});

Deno.test("timeout covers the whole download", async () => {
  await using t = await prepare({ faults: () => cut(10) });
  const error = await assertRejects(
    () => t.run({ timeout: SHORT }),
    TimeoutError,
  );
  assertEquals(error.phase, "total");
});

Deno.test("a name from the server never overwrites, and resumes", async () => {
  await using t = await prepare({
    headers: { "content-disposition": `attachment; filename="../data.tar.gz"` },
    faults: [cut(500_000)],
  });
  const { path } = t.folder;
  await Deno.writeTextFile(`${path}/data.tar.gz`, "mine");
  await t.runToFault({ path });
  const result = await t.run({ path });
  assertEquals([result.path, result.resumed], [
    `${path}/data-1.tar.gz`,
    500_000,
  ]);
  assertEquals(t.folder.names(), ["data-1.tar.gz", "data.tar.gz"]);
  assertBytes(await Deno.readFile(result.path), BODY);
  assertEquals(await Deno.readTextFile(`${path}/data.tar.gz`), "mine");
});

Deno.test("two URLs of one name in one folder do not meet", async () => {
  await using t = await prepare({});
  const { path } = t.folder;
  await Promise.all(
    [1, 2, 3].map((i) => t.run({ path }, `${t.url}a.bin?${i}`)),
  );
  assertEquals(t.folder.names(), ["a-1.bin", "a-2.bin", "a.bin"]);
});

Deno.test("special files are written to, never replaced", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using t = await prepare({ faults: [cut(500_000)] });
  await new Deno.Command("mkfifo", { args: [t.path] }).output();
  const [received] = await Promise.all([
    new Deno.Command("cat", { args: [t.path] }).output(),
    t.run({ checksum }),
  ]);
  assertBytes(received.stdout, BODY);
  assert((await Deno.lstat(t.path)).isFifo);
  assertEquals(t.folder.names(), ["file"]);
});

Deno.test("a missing folder is named before any request", async () => {
  await using t = await prepare({});
  for (const path of [`${t.path}/a.bin`, `${t.path}/`]) {
    const error = await assertRejects(
      () => t.run({ path }),
      Deno.errors.NotFound,
    );
    assertStringIncludes(error.message, "does not exist");
  }
  assertEquals(t.requests.length, 0);
});

Deno.test("bad arguments are refused before anything is touched", async () => {
  await using t = await prepare({});
  for (
    const [options, Failure, words] of [
      [{ segments: 0 }, RangeError, "segments"],
      [{ segments: 65 }, RangeError, "segments"],
      [{ rate: 0 }, RangeError, "rate"],
      [{ checksum: "crc32:00" }, TypeError, "checksum"],
      [{ checksum: "sha256:00" }, TypeError, "64 hex digits"],
      [{ checksum: "sha256-AA==" }, TypeError, "32 bytes"],
      [{ headers: { range: "bytes=1-" } }, TypeError, "Range"],
      [{ client: { fetch } }, TypeError, "createClient"],
      [{ mirrors: "a" }, TypeError, "mirrors"],
      [{ mirrors: ["ftp://a/"] }, TypeError, "HTTP URL"],
      [{ retryFor: -1 }, RangeError, "retryFor"],
      [{ ifExists: "keep" }, TypeError, "ifExists"],
      [{ sink: new WritableStream() }, TypeError, "both sink and path"],
      [{ path: 1 }, TypeError, "path"],
    ]
  ) await assertRejects(() => t.run(options), Failure, words);
  await assertRejects(() => download("data:,a", t), TypeError, "HTTP URL");
  assertEquals([t.requests.length, t.folder.names()], [0, []]);
});
