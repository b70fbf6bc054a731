import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import manifest from "../deno.json" with { type: "json" };
import { tempFolder } from "../io/_test_tools.ts";
import { sluice } from "./_test_run.ts";

Deno.test("--version prints the version of the package", async () => {
  const { code, stdout } = await sluice(["--version"]);
  assertEquals([code, stdout], [0, `sluice ${manifest.version}\n`]);
});

Deno.test("--help lists the commands, or the options of one", async () => {
  const { stdout } = await sluice(["--help"]);
  assertEquals(
    stdout.match(/(?<=^ {2})\w+/gm),
    ["get", "demo", "serve", "lines", "count", "replace"],
  );
  assertStringIncludes((await sluice(["get", "-h"])).stdout, "--segments N");
});

Deno.test("a missing or unknown command is wrong usage", async () => {
  for (const args of [[], ["fetch"], ["http://ann:SECRET@localhost/"]]) {
    const { code, stderr } = await sluice(args);
    assertEquals(code, 2);
    assertMatch(stderr, /^sluice: (?!.*SECRET).*\(see "sluice --help"\)\n$/);
  }
});

Deno.test("demo recovers from three faults, and cleans up", async () => {
  await using folder = await tempFolder();
  const options = { cwd: folder.path, env: { TMPDIR: folder.path } };
  const { code, stdout, stderr } = await sluice(["demo"], options);
  assertEquals(code, 0, stderr);
  assertMatch(stdout, /^SHA-256 matches: [\da-f]{64}\n$/);
  assertMatch(stderr, /stalls.*Resuming.*is cut.*Resuming.*drops.*Resuming/s);
  assertEquals(folder.names(), []);
});

Deno.test("an argument that starts with a dash gets a way out", async () => {
  const operand = await sluice(["replace", "a", "-1"]);
  assertStringIncludes(operand.stderr, "'-1'; put -- in front");
  const value = await sluice(["count", "-n", "-x"]);
  assertStringIncludes(value.stderr, "write --flag=VALUE");
});
