/** The rules that hold for the project as a whole. */

import { assert, assertEquals } from "@std/assert";
import { dirname, join } from "node:path/posix";
import manifest from "../deno.json" with { type: "json" };
import { text } from "../io/_test_tools.ts";
import npmManifest from "../package.json" with { type: "json" };
import { cyclesIn, importsOf } from "./imports.ts";
import { ENTRIES, isTest, projectFiles, ROOT, sourceFiles } from "./project.ts";

const LAYERS = ["io", "cursor", "boundary", "copy", "http", "cli"];
const PLATFORM =
  /^node:(buffer|crypto|fs|http|net|path|process|stream|timers|tls|url|util|zlib)\b/;

function mayImport(from, to) {
  const [importer, imported] = [from, to].map((path) => path.split("/")[0]);
  if (isTest(to)) return false;
  if (importer === imported) return true;
  if (imported === "testing") return importer === "cli";
  const top = { "mod.ts": "http", testing: "copy" }[importer] ?? importer;
  return LAYERS.slice(0, LAYERS.indexOf(top) + 1).includes(imported);
}

async function deno(...args) {
  const options = { args, cwd: ROOT, env: { NO_COLOR: "1" } };
  const { success, stdout, stderr } = await new Deno.Command(
    Deno.execPath(),
    options,
  )
    .output();
  assert(success, text(stderr));
  return text(stdout) + text(stderr);
}

Deno.test("imports point one way, and to the platform alone", () => {
  assert(importsOf("cli/main.ts").includes("cli/commands/get.ts"));
  assert(!mayImport("io/a.ts", "copy/b.ts"));
  assert(!mayImport("testing/a.ts", "http/b.ts"));
  const wrong = sourceFiles().flatMap((path) =>
    importsOf(path)
      .filter((to) =>
        to.endsWith(".ts") ? !mayImport(path, to) : !PLATFORM.test(to)
      )
      .map((to) => `${path} imports ${to}`)
  );
  assertEquals(wrong, []);
});

Deno.test("no imports form a cycle, not even those of types", () => {
  const sample = { a: ["b"], b: ["c", "d"], c: ["d"], d: ["b"] };
  assertEquals(cyclesIn(new Map(Object.entries(sample))), ["b → c → d → b"]);
  assert(importsOf("io/chunks/wrap.ts").includes("io/types.ts"));
  const graph = new Map(sourceFiles().map((path) => [path, importsOf(path)]));
  assertEquals(cyclesIn(graph), []);
});

Deno.test("the layers of http import one way", () => {
  const order = ["rules", "options", "transport", "client"];
  const rank = (path) => {
    const [top, folder] = path.split("/");
    if (top !== "http") return -1;
    return order.includes(folder) ? order.indexOf(folder) : order.length;
  };
  const wrong = sourceFiles().filter((path) => rank(path) >= 0).flatMap((
    path,
  ) =>
    importsOf(path).filter((to) => rank(to) > rank(path))
      .map((to) => `${path} imports ${to}`)
  );
  assertEquals(wrong, []);
});

Deno.test("importing an entry needs no permission and no Deno.*", async () => {
  const entries = ENTRIES.map((path) => new URL(`../${path}`, import.meta.url));
  // Deno's own `node:` modules use it; ours come from files.
  const guard = `const real = Deno;
    Object.defineProperty(globalThis, "Deno", { get() {
      const error = new Error("A module touches Deno");
      if (error.stack.split("\\n")[2].includes("file:")) throw error;
      return real;
    } });`;
  const asModule = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
  const program = [asModule(guard), ...entries].map((url) =>
    `import "${url}";`
  );
  const path = await Deno.makeTempFile({ suffix: ".js" });
  try {
    await Deno.writeTextFile(
      path,
      `${program.join("\n")} console.log("loaded")`,
    );
    assertEquals(
      await deno("run", "--no-config", "--no-prompt", path),
      "loaded\n",
    );
  } finally {
    await Deno.remove(path);
  }
});

Deno.test("package.json agrees with deno.json", () => {
  const { name, version, license, exports } = manifest;
  const built = Object.entries(exports).map((
    [entry, path],
  ) => [entry, path.replace("./", "./dist/").replace(/ts$/, "js")]);
  assertEquals(
    ["name", "version", "license", "exports"].map((key) => npmManifest[key]),
    [name, version, license, Object.fromEntries(built)],
  );
  assertEquals(
    Object.keys(npmManifest).filter((key) => /ependencies/.test(key)),
    [],
  );
});

Deno.test("the package holds the source, and no test or fixture", async () => {
  const listing = await deno(
    "publish",
    "--dry-run",
    "--allow-dirty",
    "--no-check",
  );
  const root = new URL("..", import.meta.url).href;
  const published = listing.match(/file:\S+/g).map((url) =>
    url.replace(root, "")
  );
  const others = [
    "LICENSE",
    "README.md",
    "io/kernels/search.wat",
    "deno.json",
  ];
  assertEquals(published.sort(), [...sourceFiles(), ...others].sort());
});

Deno.test("every link between the docs leads somewhere", () => {
  const files = projectFiles();
  const anchorsOf = (path) =>
    Deno.readTextFileSync(ROOT + path).match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
      );
  const broken = files.filter((path) => path.endsWith(".md")).flatMap((path) =>
    [
      ...Deno.readTextFileSync(ROOT + path).matchAll(
        /\]\((?!https?:)([^)#]*)#?([^)]*)\)/g,
      ),
    ]
      .filter(([, file, anchor]) => {
        const to = file ? join(dirname(path), file) : path;
        return anchor
          ? !files.includes(to) || !anchorsOf(to).includes(anchor)
          : !files.some((known) => known.startsWith(to));
      })
      .map(([link]) => path + link)
  );
  assertEquals(broken, []);
});
