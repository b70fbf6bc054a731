import { assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { assertBytes, noise, tempFolder, text } from "../../io/_test_tools.ts";
import { HTTP1, platformFetch, TRANSPORTS } from "../_test_client.ts";
import { serveFaults } from "../mod.ts";

const data = noise(700_000);

for (const { name, serve, dial, h2 } of TRANSPORTS.slice(0, 2)) {
  Deno.test(`a file has validators and ranges (${name})`, async () => {
    await using folder = await tempFolder();
    const path = `${folder.path}/a b€.bin`;
    await Deno.writeFile(path, data);
    await Deno.utime(path, 1e9, 1e9);
    await using server = serve({ root: folder.path });
    using fetchFrom = platformFetch(server.url, h2);
    async function get(validator?: string) {
      const headers = validator
        ? { "range": "bytes=300000-", "if-range": validator }
        : undefined;
      const response = await fetchFrom("a b€.bin?query", { headers });
      return Object.assign(response, { data: await response.bytes() });
    }

    const first = await get();
    assertBytes(first.data, data);
    const etag = first.headers.get("etag")!;
    const modified = first.headers.get("last-modified")!;
    assertEquals(modified, "Sun, 09 Sep 2001 01:46:40 GMT");
    for (const validator of [etag, modified]) {
      const rest = await get(validator);
      assertEquals(
        [rest.status, rest.headers.get("content-range")],
        [206, "bytes 300000-699999/700000"],
      );
      assertBytes(rest.data, data.subarray(300_000));
    }

    // The same size and time, so that only the ETag can tell.
    await Deno.writeFile(`${path}.new`, noise(data.length, 2));
    await Deno.utime(`${path}.new`, 1e9, 1e9);
    await Deno.rename(`${path}.new`, path);
    const changed = await get(etag);
    assertBytes(changed.data, noise(data.length, 2));
    assertNotEquals(changed.headers.get("etag"), etag);
  });

  // The resource sanitizer is what finds a file that was left open.
  Deno.test(`a file is closed however its answer ends (${name})`, async () => {
    await using folder = await tempFolder();
    await Deno.writeFile(`${folder.path}/a`, data);
    await Deno.writeTextFile(`${folder.path}/empty`, "");
    await using server = serve({
      root: folder.path,
      faults: [null, null, null, null, { effect: "close" }, {
        at: 10,
        effect: "stall",
      }],
    });
    using get = platformFetch(server.url, h2);
    for (
      const [path, init, status] of [
        ["a", { method: "HEAD" }, 200],
        ["a", { headers: { "if-none-match": "*" } }, 304],
        ["a", { headers: { range: "bytes=700000-" } }, 416],
        ["empty", {}, 200],
      ] as const
    ) {
      const response = await get(path, init);
      assertEquals([response.status, await response.text()], [status, ""]);
    }
    await using cut = await dial(server);
    cut.request("/a");
    await cut.socket.ended();
    await using stalled = await dial(server);
    const reply = stalled.request("/a");
    await stalled.socket.until(() => reply.size === 10);
  });
}

Deno.test({
  name: "no path or link leads out of the folder",
  ignore: Deno.build.os === "windows",
  async fn() {
    await using folder = await tempFolder();
    const root = `${folder.path}/public`;
    await Deno.mkdir(`${root}/sub`, { recursive: true });
    await Deno.writeTextFile(`${root}/sub/inside`, "inside");
    await Deno.writeTextFile(`${folder.path}/outside`, "outside");
    await Deno.writeTextFile(`${root}-twin`, "outside");
    await Deno.symlink("sub/inside", `${root}/good`);
    await Deno.symlink("../outside", `${root}/bad`);
    await Deno.symlink("..", `${root}/up`);
    await Deno.symlink("loop", `${root}/loop`);
    await using server = serveFaults({ root });
    await using client = await HTTP1.dial(server);
    for (const path of ["/sub/inside", "/good", "/sub/../good", "//good"]) {
      assertEquals(text((await client.get(path)).body), "inside", path);
    }
    for (
      const path of [
        "/../outside",
        "/%2e%2e/outside",
        "/..%2foutside",
        "/..%5coutside",
        "/..%2fpublic-twin",
        `/${folder.path}/outside`,
        "/bad",
        "/up/outside",
        "/loop",
        "/",
        "/sub",
        "/good%00",
        "/%",
        "/missing",
      ]
    ) assertEquals((await client.get(path)).head!.slice(9, 12), "404", path);
  },
});

Deno.test("root must be a folder", async () => {
  await using folder = await tempFolder();
  const root = `${folder.path}/file`;
  assertThrows(() => serveFaults({ root }), Deno.errors.NotFound);
  await Deno.writeTextFile(root, "");
  assertThrows(() => serveFaults({ root }), TypeError, "not a folder");
});
