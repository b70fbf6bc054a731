/** An interrupted `sluice get` resumes from servers that others wrote. */

import { assert, assertEquals } from "@std/assert";
import { sluice, startSluice } from "../../cli/_test_run.ts";
import { assertBytes, noise, tempFolder } from "../../io/_test_tools.ts";

const BODY = noise(8_000_000);
const PATIENCE = 30_000;

/** The arguments that make each serve `home/www` on a port. */
const SERVERS = {
  rclone: (home, port) => [
    ...["serve", "s3", `${home}/www`, "--addr", `127.0.0.1:${port}`],
    ...["--config", "", "--cache-dir", `${home}/cache`],
  ],
  apache2(home, port) {
    const modules = ["mpm_event", "authz_core"].map((name) =>
      `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`
    );
    const lines = [
      ...modules,
      "ServerName localhost",
      `Listen 127.0.0.1:${port}`,
      `DocumentRoot ${home}/www`,
      `PidFile ${home}/pid`,
      `ErrorLog ${home}/errors`,
      "ContentDigest On",
    ];
    Deno.writeTextFileSync(`${home}/conf`, lines.join("\n"));
    return ["-X", "-d", home, "-f", `${home}/conf`];
  },
  caddy: (home, port) => [
    ...["file-server", "--root", `${home}/www`],
    ...["--listen", `127.0.0.1:${port}`],
  ],
};

function find(program) {
  const folders = [...Deno.env.get("PATH").split(":"), "/usr/sbin"];
  return folders.map((folder) => `${folder}/${program}`).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}

/** Other processes send no events, so this asks until `check` passes. */
async function until(check) {
  const deadline = performance.now() + PATIENCE;
  while (true) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }
}

function start(name, home) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = listener.addr;
  listener.close();
  const child = new Deno.Command(find(name), {
    args: SERVERS[name](home, port),
    env: { HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home },
    stdin: "null",
    stdout: "null",
    stderr: "null",
  }).spawn();
  return {
    url: `http://127.0.0.1:${port}/bucket/model.bin`,
    listening: () =>
      until(async () =>
        (await Deno.connect({ hostname: "127.0.0.1", port })).close()
      ),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.status;
    },
  };
}

async function interruptAndResume(url, segments, signal) {
  await using folder = await tempFolder();
  const path = `${folder.path}/model.bin`;
  const args = ["get", url, "--segments", `${segments}`, "--quiet"];
  const cwd = folder.path;
  const first = startSluice([...args, "--rate", "500k"], { cwd });
  try {
    await until(() => {
      const { ranges } = JSON.parse(
        Deno.readTextFileSync(`${path}.part.state`),
      );
      assertEquals(ranges.length, segments);
    });
  } finally {
    first.kill(signal);
    await first.output();
  }
  const { code, stdout, stderr } = await sluice([...args, "--json"], { cwd });
  assertEquals([code, stderr], [0, ""]);
  assert(JSON.parse(stdout).resumed > 0, stdout);
  assertEquals(folder.names(), ["model.bin"]);
  assertBytes(await Deno.readFile(path), BODY);
}

for (const name of Object.keys(SERVERS)) {
  const ignore = !find(name);
  if (ignore) {
    console.log(`Skipping the test with ${name}: it is not installed`);
  }
  Deno.test(
    `an interrupted get from ${name} resumes`,
    { ignore },
    async (t) => {
      await using home = await tempFolder();
      const file = `${home.path}/www/bucket/model.bin`;
      await Deno.chmod(home.path, 0o755);
      await Deno.mkdir(`${home.path}/www/bucket`, { recursive: true });
      await Deno.writeFile(file, BODY);
      // Apache gives a file that has just been written a weak ETag.
      await Deno.utime(file, 1e9, 1e9);
      await using server = start(name, home.path);
      await server.listening();
      for (const segments of [1, 4]) {
        for (const signal of ["SIGINT", "SIGKILL"]) {
          await t.step(
            `${segments} at a time, after ${signal}`,
            () => interruptAndResume(server.url, segments, signal),
          );
        }
      }
    },
  );
}
