import { assert, assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { tlsFile } from "../../http/_test_tools.ts";
import { assertBytes, noise, text } from "../../io/_test_tools.ts";
import { NGINX, startNginx } from "../../tools/nginx.ts";
import { sluice, startSluice } from "../_test_run.ts";

const BODY = noise(6_000_000);
const TRUST = ["--cacert", fileURLToPath(tlsFile("ca"))];

if (!NGINX) {
  console.log("Skipping the tests against nginx: it is not installed");
}

function testNginx(name, run) {
  Deno.test(`get from nginx: ${name}`, { ignore: !NGINX }, async () => {
    await using nginx = await startNginx("2m");
    await Deno.writeFile(`${nginx.root}/file`, BODY);
    const path = `${nginx.scratch}/file`;
    await run(nginx, ["get", "-o", path, "--json", ...TRUST]);
    assertBytes(await Deno.readFile(path), BODY);
  });
}

async function resultOf(args) {
  const { code, stdout, stderr } = await sluice(args);
  assertEquals(code, 0, stderr);
  return JSON.parse(stdout);
}

testNginx("plain", async ({ url }, get) => {
  assertEquals((await resultOf([...get, `${url}file`])).attempts, 1);
});

testNginx("TLS with HTTP/2", async ({ tlsUrl, log }, get) => {
  await resultOf([...get, `${tlsUrl}file`, "--segments", "3"]);
  assertMatch(log()[0], /^HTTP\/2\.0 206/);
});

testNginx("gzip on", async ({ url }, get) => {
  const { headers, body } = await fetch(`${url}gzip/file`);
  await body.cancel();
  assertMatch(headers.get("etag"), /^W\//, "nginx must really compress");
  await resultOf([...get, `${url}gzip/file`]);
});

testNginx("rate-limited", async ({ url }, get) => {
  const result = await resultOf([...get, `${url}slow/file`, "--segments", "4"]);
  assert(result.attempts >= 4);
});

testNginx("restarted midway", async (nginx, get) => {
  using watcher = Deno.watchFs(nginx.scratch);
  const running = startSluice([...get, `${nginx.url}slow/file`]).output();
  for await (const _ of watcher) {
    if (Deno.statSync(`${nginx.scratch}/file.part`).size > 0) break;
  }
  await nginx.kill();
  await nginx.start();
  const { code, stderr } = await running;
  assertEquals(code, 0, text(stderr));
  assertMatch(text(stderr), /Resuming from/);
});
