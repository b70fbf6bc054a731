import { assert, assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { CA, TLS } from "../../http/_test_tools.ts";
import {
  BODY,
  cut,
  digest,
  prepare,
} from "../../http/download/_test_download.ts";
import { assertBytes, bytes, text } from "../../io/_test_tools.ts";
import { sluice, startSluice } from "../_test_run.ts";

const CLI = fileURLToPath(new URL("../mod.ts", import.meta.url));
const onLinux = { ignore: Deno.build.os !== "linux" };

/** The command as a line for a shell. */
const shellLine = (...args) =>
  [Deno.execPath(), "run", "-A", "--no-config", CLI, ...args]
    .map((word) => `'${word}'`).join(" ");

Deno.test("get saves under the URL's name, and tells of retries", async () => {
  await using t = await prepare({
    faults: [{ effect: "status", status: 503, retryAfter: 0 }, cut(1_048_576)],
  });
  const { code, stdout, stderr } = await sluice(
    ["get", `${t.url}file?key=SECRET`, "-H", "X-A: 1", "--json"],
    { cwd: t.folder.path },
  );
  assertEquals(code, 0);
  await t.assertHolds();
  const { path, ...rest } = JSON.parse(stdout);
  assertMatch(path, /\bfile$/);
  assertEquals(rest, { size: 3_000_000, resumed: 0, attempts: 3 });
  assertMatch(stderr, /^Retrying.*503.*Resuming from 1.0 MiB.*cut off.*Saved/s);
  assert(!/[\r]|SECRET/.test(stderr));
  assertEquals(t.sent("x-a"), ["1", "1", "1"]);
});

Deno.test("get -o - writes the bytes alone to stdout", async () => {
  await using t = await prepare({ faults: [cut(1_000_000)] });
  const checksum = `sha256:${digest(BODY)}`;
  const run = await sluice(["get", t.url, "-qo", "-", "--checksum", checksum]);
  assertEquals([run.code, run.stderr], [0, ""]);
  assertBytes(run.bytes, BODY);
});

Deno.test("get shows a bar on a terminal", onLinux, async () => {
  await using t = await prepare({});
  const line = `stty cols 100; ${
    shellLine("get", t.url, "-o", t.path, "--rate", "8M")
  }`;
  const { stdout } = await new Deno.Command("script", {
    args: ["-qec", line, "/dev/null"],
    stdin: "null",
  }).output();
  assertMatch(text(stdout), /\[#{40}\] 100% {2}2\.9 MiB of 2\.9 MiB .*\/s/);
  await t.assertHolds();
});

Deno.test("a failure is one line, with a server's text made harmless", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}/a`;
  const running = sluice(["get", `${url}?key=SECRET`, "-o", "-"]);
  using conn = await listener.accept();
  await conn.read(new Uint8Array(4096));
  await conn.write(
    bytes("HTTP/1.1 404 \u009b2J\t\r\ncontent-length: 2\r\n\r\nno"),
  );
  const { code, stdout, stderr } = await running;
  assertEquals([code, stdout], [1, ""]);
  assertMatch(
    stderr,
    /^sluice: Cannot fetch \S+\/a: the server answered 404\P{Cc}*\n$/u,
  );
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  Deno.test(
    `${signal} stops get, which says what it keeps`,
    onLinux,
    async () => {
      await using t = await prepare({
        faults: [{ at: 900_000, effect: "stall" }],
      });
      using watcher = Deno.watchFs(t.folder.path);
      const child = startSluice(["get", t.url, "-o", t.path]);
      for await (const _ of watcher) {
        if (Deno.statSync(`${t.path}.part`).size === 900_000) break;
      }
      child.kill(signal);
      const { code, stderr } = await child.output();
      assertEquals(code, 130);
      assertMatch(
        text(stderr),
        /^(\d+% .*\n)*Kept 878.9 KiB of \S+file; run the same command to resume\n$/,
      );
      assertEquals((await t.run()).resumed, 900_000);
      await t.assertHolds();
    },
  );
}

Deno.test(
  "a write that fails is named, and can be resumed",
  onLinux,
  async () => {
    await using t = await prepare({});
    // The shell's cap on file size refuses a write midway, as a full disk does.
    const line = `trap '' XFSZ; ulimit -f 2000; ${
      shellLine("get", t.url, "-qo", t.path)
    }`;
    const { code, stderr } = await new Deno.Command("bash", {
      args: ["-c", line],
      env: { DENO_DIR: `${t.folder.path}/cache` },
    }).output();
    await Deno.remove(`${t.folder.path}/cache`, { recursive: true });
    assertEquals(
      [code, text(stderr)],
      [1, `sluice: Cannot write ${t.path}.part: File too large\n`],
    );
    assertEquals((await t.run()).resumed, 2000 * 1024);
    await t.assertHolds();
  },
);

Deno.test("--cacert takes a PEM file however it was saved", async () => {
  await using t = await prepare(TLS);
  const get = (...more) => sluice(["get", t.url, "-qo", "-", ...more]);
  assertMatch((await get()).stderr, /certificate is not signed.*--cacert/);
  const asWindows = `\ufeff${CA.replaceAll("\n", "\r\n")}`;
  const utf16 = Uint16Array.from(asWindows, (unit) => unit.charCodeAt(0));
  await Deno.writeFile(t.path, new Uint8Array(utf16.buffer));
  assertBytes((await get("--cacert", t.path)).bytes, BODY);
  const env = { SSL_CERT_FILE: t.path };
  assertBytes((await sluice(["get", t.url, "-qo", "-"], { env })).bytes, BODY);
  assertEquals(
    (await sluice(["count", "--binary", t.url], { env })).stderr,
    "",
  );
});

Deno.test("get goes through the proxy of the environment", async () => {
  await using proxy = await prepare({ body: "from the proxy" });
  await using t = await prepare({ body: "direct" });
  const get = async (NO_PROXY) => {
    const env = { HTTP_PROXY: proxy.url, NO_PROXY, no_proxy: NO_PROXY };
    return (await sluice(["get", t.url, "-o", "-"], { env })).stdout;
  };
  assertEquals([await get(""), await get("127.0.0.1")], [
    "from the proxy",
    "direct",
  ]);
});

Deno.test("--proxy is used, and named when it is dead", async () => {
  await using t = await prepare({ body: "direct" });
  const proxy = await prepare({ body: "from the proxy" });
  const get = () =>
    sluice(["get", t.url, "-so-", "--retries=0", "--proxy", proxy.url]);
  const { stdout } = await get().finally(() => proxy[Symbol.asyncDispose]());
  assertEquals(stdout, "from the proxy");
  assertMatch((await get()).stderr, /through the proxy http:.*refused/);
});

Deno.test("-v shows each hop, and no secret", async () => {
  await using t = await prepare({
    handler: ({ url }) =>
      url.includes("/b") ? new Response("ok") : new Response(null, {
        status: 302,
        headers: { location: "/b?sig=SECRET", "set-cookie": "a=SECRET" },
      }),
  });
  const { stderr } = await sluice([
    "get",
    "-v",
    "-u",
    "me:SECRET",
    `${t.url}a?SECRET`,
    "-o-",
  ]);
  assertMatch(
    stderr,
    /^> GET \S+\/a\n.*authorization: \(hidden.*< 302 .*> GET \S+\/b\n.*< 200 /s,
  );
  assert(!stderr.includes("SECRET") && !stderr.includes(btoa("me:SECRET")));
  assertEquals(t.sent("authorization")[0], `Basic ${btoa("me:SECRET")}`);
});

Deno.test("get takes a list, names a failure, and skips on a rerun", async () => {
  await using t = await prepare({
    handler: ({ url }) =>
      new Response("ok", { status: url.includes("gone") ? 404 : 200 }),
  });
  const list =
    `\ufeff# data\r\n${t.url}gone?SECRET\r\n\r\n  ${t.url}b.txt  # why\r${t.url}c.txt#top`;
  const input = Uint16Array.from(list, (unit) => unit.charCodeAt(0));
  const flags = [
    "-o",
    t.path,
    "--create-dirs",
    "--json",
    "-j1",
    "--no-clobber",
  ];
  for (const skipped of [undefined, "exists"]) {
    const run = await sluice(["get", `${t.url}a.txt`, "-i", "-", ...flags], {
      input,
    });
    const lines = run.stdout.trim().split("\n").map((line) => JSON.parse(line));
    assertEquals(
      lines.map((
        { url, error, skipped },
      ) => [url.slice(t.url.length), error ? "error" : skipped]),
      [["a.txt", skipped], ["gone", "error"], ["b.txt", skipped], [
        "c.txt",
        skipped,
      ]],
    );
    assertEquals(run.code, 1);
    assertMatch(
      run.stderr,
      /^sluice: Cannot fetch \S+gone: .*404.* 1 failed\n$/ms,
    );
    assert(!(run.stdout + run.stderr).includes("SECRET"));
  }
  assertEquals(t.requests.length, 5);
});
