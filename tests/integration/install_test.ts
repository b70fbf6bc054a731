/** Each way of installing, from a copy of the project, as a new user would. */

import { assert, assertEquals, assertMatch } from "@std/assert";
import { dirname } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { assertBytes, noise, tempFolder, text } from "../../io/_test_tools.ts";
import { serveFaults } from "../../testing/mod.ts";
import { projectFiles, ROOT } from "../../tools/project.ts";

const BODY = noise(300_000);
const DENO = Deno.execPath();
const PERMISSIONS = ["--allow-net", "--allow-read", "--allow-write"];
const ENTRIES = Object.keys(manifest.exports)
  .map((entry) => manifest.name + entry.slice(1));

const hasNpm = await new Deno.Command("sh", { args: ["-c", "command -v npm"] })
  .output().then(({ success }) => success, () => false);
if (!hasNpm) console.log("Skipping the npm routes: npm is not installed");

/** A copy of the project in `clone`, an empty `app`, and a faulty server. */
async function newUser() {
  const folder = await tempFolder();
  const [clone, app] = [`${folder.path}/clone`, `${folder.path}/app`];
  await Deno.mkdir(app);
  for (const path of [...projectFiles(), ".gitignore"]) {
    Deno.mkdirSync(dirname(`${clone}/${path}`), { recursive: true });
    Deno.copyFileSync(ROOT + path, `${clone}/${path}`);
  }
  const server = serveFaults({
    body: BODY,
    faults: () => ({ at: 200_000, effect: "close" }),
  });
  async function run([command, ...args], cwd = app) {
    const env = { PATH: `${dirname(DENO)}:${Deno.env.get("PATH")}` };
    const { success, stdout, stderr } = await new Deno.Command(command, {
      args,
      cwd,
      env,
    }).output();
    assert(
      success,
      `${command} ${args.join(" ")}\n${text(stderr)}${text(stdout)}`,
    );
    return text(stdout);
  }
  return {
    clone,
    app,
    url: server.url,
    run,
    write: (name, content) => Deno.writeTextFile(`${app}/${name}`, content),
    async assertDownloads(command) {
      await run(command);
      assertBytes(await Deno.readFile(`${app}/file`), BODY);
      await Deno.remove(`${app}/file`);
    },
    /** Downloads with a Deno program that imports `specifier`. */
    async assertImports(specifier, ...flags) {
      await this.write(
        "main.ts",
        `import { download } from "${specifier}";
        const { size }: { size: number } = await download(Deno.args[0]!);`,
      );
      const command = [DENO, "run", ...flags, ...PERMISSIONS, "main.ts"];
      await this.assertDownloads([...command, `${server.url}file`]);
    },
    async [Symbol.asyncDispose]() {
      await server.close();
      await folder[Symbol.asyncDispose]();
    },
  };
}

Deno.test("deno link makes the jsr: import work", async () => {
  await using user = await newUser();
  await user.write("deno.json", "{}");
  await user.run([DENO, "link", user.clone]);
  await user.assertImports("jsr:@sluice/io/http");
});

Deno.test("deno install -g gives a working sluice", async () => {
  await using user = await newUser();
  const install = [DENO, "install", "-g", ...PERMISSIONS, "--name", "sluice"];
  await user.run([...install, "--root", user.app, "cli/mod.ts"], user.clone);
  await user.assertDownloads([
    `${user.app}/bin/sluice`,
    "get",
    `${user.url}file`,
  ]);
});

const ON_NODE = `
import assert from "node:assert/strict";
import { createReadStream, createWriteStream, writeFileSync } from "node:fs";
import { copy, createClient, download, lines, openText } from "@sluice/io";
import { serveFaults } from "@sluice/io/testing";

for (const entry of ${JSON.stringify(ENTRIES)}) await import(entry);

writeFileSync("text", Buffer.from("\\ufeffone\\r\\ntwö", "utf16le"));
const found = [];
for await (const line of lines(createReadStream("text"))) found.push(line);
assert.deepEqual(found, ["one", "twö"]);

const cursor = await openText(Uint8Array.of(0x80), { encoding: "windows-1252" });
assert.equal(await cursor.next(), "€");

const url = process.argv[2];
const whole = await (await createClient().fetch(url)).arrayBuffer();
assert.equal(whole.byteLength, ${BODY.length});
const response = await createClient().fetch(url);
const clone = response.clone();
globalThis.gc();
await new Promise((resolve) => setTimeout(resolve));
assert.equal((await clone.arrayBuffer()).byteLength, ${BODY.length});
await copy(response, createWriteStream("file"), { close: true });

assert.equal((await download(url, { path: "other" })).size, ${BODY.length});
assert.throws(() => serveFaults({ body: "" }), /needs Deno/);
`;

const TYPED_USE = `
import { createWriteStream, promises } from "node:fs";
import { connect } from "node:net";
import { copy, copyBothWays, createClient } from "@sluice/io";

await copy(await promises.open("a"), createWriteStream("b"));
await copy(connect(1), await promises.open("a"));
await copyBothWays(connect(1), connect(2));
const drop: typeof fetch = createClient().fetch;
// @ts-expect-error A number is no sink.
await copy(await drop("a", { method: "PUT", body: "a" }), 1);
`;

async function assertInstallsWithNpm(user, what, ...denoFlags) {
  await user.write("package.json", `{ "type": "module" }`);
  const flags = ["--no-audit", "--no-fund", "--prefer-offline"];
  await user.run(["npm", "install", ...flags, what]);
  const home = `${user.app}/node_modules/${manifest.name}`;
  const { exports } = JSON.parse(
    await Deno.readTextFile(`${home}/package.json`),
  );
  for (const path of Object.values(exports)) {
    await Deno.stat(`${home}/${path.replace(/js$/, "d.ts")}`);
  }
  await user.write("node.js", ON_NODE);
  await user.assertDownloads(["node", "--expose-gc", "node.js", user.url]);
  await user.assertImports("@sluice/io/http", ...denoFlags);
  // A `deno` that fails stands first on the path.
  await Deno.writeTextFile(
    `${user.app}/node_modules/.bin/deno`,
    "#!/bin/false",
    { mode: 0o755 },
  );
  await user.assertDownloads([
    "npx",
    "--no",
    "sluice",
    "get",
    `${user.url}file`,
  ]);
}

Deno.test(
  "npm pack gives JavaScript with types",
  { ignore: !hasNpm },
  async () => {
    await using user = await newUser();
    const listing = await user.run(["npm", "pack", "--json"], user.clone);
    const [{ filename, files }] = JSON.parse(listing);
    for (const { path } of files) {
      assertMatch(
        path,
        /^(dist\/.*\.(js|d\.ts|wat)|README\.md|LICENSE|package\.json)$/,
      );
    }
    assertEquals(files.filter(({ path }) => /_test|testdata/.test(path)), []);
    await assertInstallsWithNpm(user, `${user.clone}/${filename}`, "--check");

    const imports = ENTRIES.map((name) => `import "${name}";`);
    await user.write("types.ts", imports.join("\n") + TYPED_USE);
    await user.run([
      "npm",
      "install",
      "--prefer-offline",
      "typescript@5.9.3",
      "@types/node@22",
    ]);
    const tsc =
      "npx tsc types.ts --noEmit --strict --module nodenext --target es2022";
    for (const lib of ["es2023", "esnext,dom,dom.iterable,dom.asynciterable"]) {
      await user.run([...tsc.split(" "), "--lib", lib]);
    }
  },
);

Deno.test("npm installs from a git URL", { ignore: !hasNpm }, async () => {
  await using user = await newUser();
  const git = [
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
  ];
  for (const step of ["init", "add .", "commit --no-gpg-sign -m Copy"]) {
    await user.run([...git, ...step.split(" ")], user.clone);
  }
  await assertInstallsWithNpm(user, `git+file://${user.clone}`);
});
