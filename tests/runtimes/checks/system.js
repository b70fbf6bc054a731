/** What needs files, sockets or processes. */

import * as sluice from "@sluice/io";
import { serveFaults } from "@sluice/io/testing";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import process from "node:process";
import { PassThrough, Writable } from "node:stream";
import { gzipSync } from "node:zlib";
import {
  assertContent,
  assertEquals,
  assertRejects,
  bytes,
  content,
  text,
} from "./tools.js";

const SIZE = 1_500_000;
const CUT = { at: 150_000, effect: "close" };
const checksum = createHash("sha256").update(content(SIZE)).digest("hex");

/** The working folder is the suite's own, and is removed with it. */
const newFolder = () => fs.mkdtempSync("check-");

/** Starts `sluice`, in the way that the host names. */
function start(args, input = "") {
  const [command, ...before] = JSON.parse(process.env.SLUICE_COMMAND);
  const child = spawn(command, [...before, ...args], {
    timeout: 30_000,
    killSignal: "SIGKILL",
  });
  const result = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (chunk) => result[name] += chunk);
  }
  child.stdin.on("error", () => {}).end(input);
  const ended = once(child, "close").then(([code]) => ({ ...result, code }));
  return { child, ended };
}

async function run(args, input) {
  const { code, stdout, stderr } = await start(args, input).ended;
  if (code !== 0) throw new Error(`Exit status ${code}: ${stderr}`);
  return stdout;
}

async function until(isDone) {
  for (const end = Date.now() + 20_000; !isDone();) {
    if (Date.now() > end) throw new Error(`Never came true: ${isDone}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

async function socketPair() {
  const server = net.createServer({ allowHalfOpen: true }).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  const { port } = server.address();
  const client = net.connect({ host: "127.0.0.1", port, allowHalfOpen: true });
  const [accepted] = await once(server, "connection");
  server.close();
  return [client, accepted];
}

export const SYSTEM_CHECKS = {
  async "a download resumes, in one segment and in four"({ serve }) {
    for (const segments of [1, 4]) {
      const { url } = await serve({ size: SIZE, faults: [CUT, CUT] });
      const path = `${newFolder()}/file`;
      await sluice.download(url, {
        path,
        segments,
        checksum,
        retry: { delay: 0 },
      });
      assertContent(fs.readFileSync(path), SIZE);
    }
  },

  async "a gzip response downloads to a file"({ serve }) {
    const { url } = await serve({ size: SIZE, encoding: "gzip" });
    const { path } = await sluice.download(url, { path: newFolder() });
    const saved = sluice.decompress(fs.readFileSync(path));
    assertContent(await sluice.readAll(saved), SIZE);
  },

  async "a second run is kept out, and a crash leaves no stale lock"(
    { serve },
  ) {
    const faults = [{ at: 500_000, effect: "stall" }];
    const { url } = await serve({ size: SIZE, faults });
    const folder = newFolder();
    const path = `${folder}/file`;
    const first = start(["get", url, "-o", path]);
    const isSaved = (name) =>
      name.endsWith("state") &&
      fs.readFileSync(`${folder}/${name}`, "utf8").includes(",500000]");
    await until(() => fs.readdirSync(folder).some(isSaved));
    await assertRejects(() => sluice.download(url, { path }), /another/);
    first.child.kill("SIGKILL");
    await first.ended;
    assertEquals((await sluice.download(url, { path })).resumed, 500_000);
    assertContent(fs.readFileSync(path), SIZE);
    assertEquals(fs.readdirSync(folder), ["file"]);
  },

  async "a run that has kept another out can still end"({ serve }) {
    const faults = [{ at: 500_000, effect: "stall" }];
    const { url, requests } = await serve({ size: SIZE, faults });
    const folder = newFolder();
    const path = `${folder}/file`;
    const controller = new AbortController();
    const first = sluice.download(url, { path, signal: controller.signal });
    while ((await requests()).length === 0);
    await assertRejects(() => run(["get", url, "-o", path]), /another/);
    controller.abort();
    await assertRejects(() => first, /Abort/);
    await sluice.download(url, { path });
    assertEquals(fs.readdirSync(folder), ["file"]);
  },

  async "a gzip response that is cut downloads whole"({ serve }) {
    for (const segments of [1, 4]) {
      const faults = [{ at: 2000, effect: "close" }];
      const { url } = await serve({ size: SIZE, encoding: "gzip", faults });
      const options = { path: newFolder(), segments, retry: { delay: 0 } };
      const { path, encoding } = await sluice.download(url, options);
      const saved = fs.readFileSync(path);
      const plain = encoding
        ? await sluice.readAll(sluice.decompress(saved))
        : saved;
      assertContent(plain, SIZE);
    }
  },

  async "a list is fetched through a mirror, and not again"({ serve }) {
    const broken = await serve({ size: SIZE, faults: [CUT, { status: 404 }] });
    const { url } = await serve({ size: SIZE, etag: "changing" });
    const files = [
      { url: broken.url, mirrors: [url], path: "a/b", checksum },
      { url: `${url}c.bin`, ifExists: "skip" },
    ];
    const options = { path: `${newFolder()}/new`, createFolders: true };
    for (const skipped of [[null, null], ["checksum", "exists"]]) {
      const results = await sluice.downloadAll(files, options);
      assertEquals(results.map((result) => result.skipped), skipped);
      for (const { path } of results) {
        assertContent(fs.readFileSync(path), SIZE);
      }
    }
  },

  async "get trusts --cacert, and writes to standard output"({ serve }) {
    const { url, ca } = await serve({ size: 100, tls: true });
    const path = `${newFolder()}/ca.pem`;
    fs.writeFileSync(path, ca);
    await assertRejects(() => run(["get", url, "-o-"]), /not signed/);
    assertEquals(
      await run(["get", url, "-o-", "--cacert", path]),
      text(content(100)),
    );
  },

  async "Ctrl-C ends the command with 130"({ serve }) {
    const { url } = await serve({
      size: SIZE,
      always: { at: 9, effect: "stall" },
    });
    const folder = newFolder();
    const { child, ended } = start(["get", url, "-o", `${folder}/file`]);
    await until(() => fs.readdirSync(folder).length > 0);
    process.kill(child.pid, "SIGINT");
    assertEquals((await ended).code, 130);
  },

  async "the commands work"({ serve }) {
    const folder = newFolder();
    const { url } = await serve({ size: SIZE, faults: [CUT] });
    await run(["get", `${url}a`, `${url}b`, "-o", folder]);
    for (const name of "ab") {
      assertContent(fs.readFileSync(`${folder}/${name}`), SIZE);
    }
    const log = `${folder}/log.gz`;
    fs.writeFileSync(log, gzipSync("a secret\r\n".repeat(5000)));
    assertEquals(parseInt(await run(["count", log])), 5000);
    assertEquals(await run(["lines"], "\ufeffone\r\ntwo"), "one\ntwo\n");
    assertEquals(await run(["replace", "secret", "*"], "a secret"), "a *");
  },

  async "the file helpers work"() {
    const folder = newFolder();
    await sluice.writeFileAtomic(`${folder}/a`, content(SIZE));
    await sluice.copyFolder(folder, `${folder}-copy`);
    await sluice.copyFile(`${folder}-copy/a`, `${folder}/b`);
    assertContent(fs.readFileSync(`${folder}/b`), SIZE);
    assertEquals(await sluice.isSameFile(`${folder}/a`, `${folder}/b`), false);
    const writer = await sluice.openDirectWriter(`${folder}/c`);
    await sluice.copy(await sluice.openDirectReader(`${folder}/b`), writer, {
      close: true,
    });
    assertContent(fs.readFileSync(`${folder}/c`), SIZE);
  },

  async "Node's files and streams are sources and sinks"() {
    const folder = newFolder();
    const close = { close: true };
    await sluice.copy(
      content(SIZE),
      await fs.promises.open(`${folder}/a`, "w"),
      close,
    );
    await sluice.copy(
      await fs.promises.open(`${folder}/a`),
      fs.createWriteStream(`${folder}/b`),
      close,
    );
    const through = new PassThrough();
    const [got] = await Promise.all([
      sluice.readAll(through),
      sluice.copy(fs.createReadStream(`${folder}/b`), through, close),
    ]);
    assertContent(got, SIZE);
    const full = new Writable({
      write: (_, __, done) => done(new Error("full")),
    });
    await assertRejects(() => sluice.copy(bytes("a"), full), /full/);
  },

  async "a child's output loses nothing to a slow sink"() {
    const { stdout } = spawn("head", ["-c", "300000", "/dev/zero"]);
    const sink = sluice.toWriter(() =>
      new Promise((done) => setTimeout(done, 20))
    );
    assertEquals(await sluice.copy(stdout, sink, { close: true }), 300_000);
  },

  async "Node's sockets are connections"({ runtime }) {
    // The node:net of these has no half-close. Deno has sockets of its own.
    if (/Deno 2\.[15]\./.test(runtime)) return;
    const [client, front] = await socketPair();
    const [back, server] = await socketPair();
    const relayed = sluice.copyBothWays(front, back, { close: true });
    const timed = sluice.withConnectionTimeout(client, { idleTimeout: 30_000 });
    const [request] = await Promise.all([
      sluice.readAll(server),
      sluice.copy(content(SIZE), timed).then(() => timed.closeWrite()),
    ]);
    assertContent(request, SIZE);
    await sluice.copy(bytes("done"), server, { close: true });
    assertEquals(text(await sluice.readAll(timed)), "done");
    assertEquals(await relayed, { forward: SIZE, backward: 4 });
    await timed.close();
  },

  async "the fault server and the demo work, or say what they need"(
    { runtime },
  ) {
    const options = { body: "ok", faults: [{ at: 1, effect: "close" }] };
    if (!/Deno 2\.[5-9]/.test(runtime)) {
      await assertRejects(() => serveFaults(options), /needs Deno/);
      await assertRejects(() => run(["serve", "."]), /needs Deno/);
      return await assertRejects(() => run(["demo"]), /needs Deno/);
    }
    const server = serveFaults(options);
    const client = sluice.createClient();
    assertEquals(await (await client.fetch(server.url)).text(), "ok");
    client.close();
    await server.close();
    await run(["demo"]);
  },
};
