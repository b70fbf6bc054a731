import { assertEquals } from "@std/assert";
import { bytes, tempFolder, text } from "../../io/_test_tools.ts";
import { serveFaults } from "../../testing/mod.ts";
import { sluice, sluiceInShell, startSluice } from "../_test_run.ts";

Deno.test("Inputs are read in turn, up to the first that fails", async () => {
  await using folder = await tempFolder();
  await Deno.writeTextFile(`${folder.path}/a b.txt`, "\ufefffile");
  await using server = serveFaults({
    body: Uint8Array.of(0x80, 0x0a, 0x75, 0x72, 0x6c),
    headers: { "content-type": "text/plain; charset=windows-1252" },
  });
  const inputs = ["a b.txt", "-", server.url, "missing", "a b.txt"];
  const { code, stdout, stderr } = await sluice(["lines", ...inputs], {
    cwd: folder.path,
    input: "stdin",
  });
  assertEquals([code, stdout], [1, "file\nstdin\n€\nurl\n"]);
  assertEquals(stderr.split(": ").slice(0, 2), [
    "sluice",
    "Cannot read missing",
  ]);
});

Deno.test("An input that is also the output is refused", async () => {
  await using folder = await tempFolder();
  await Deno.writeTextFile(`${folder.path}/f`, "a\n");
  const cases = { "replace a b f": "f", "lines < f": "standard input" };
  for (const [command, name] of Object.entries(cases)) {
    const line = `timeout 60 "$@" ${command} >> f`;
    assertEquals(await sluiceInShell(line, folder.path), {
      code: 1,
      stderr:
        `sluice: Cannot read ${name}: it is also the output; write to another file\n`,
    });
  }
  await sluiceInShell(`"$@" replace a b f > g`, folder.path);
  assertEquals(await Deno.readTextFile(`${folder.path}/f`), "a\n");
  assertEquals(await Deno.readTextFile(`${folder.path}/g`), "b\n");
});

Deno.test("A URL is resumed, even from inside a match", async () => {
  const filler = ".".repeat(100_000);
  await using server = serveFaults({
    body: `${filler}secret${filler}`,
    faults: [{ at: filler.length + 3, effect: "close" }],
  });
  const { code, stdout } = await sluice(["replace", "secret", "*", server.url]);
  assertEquals([code, stdout === `${filler}*${filler}`], [0, true]);
  assertEquals(server.requests.length, 2);
});

Deno.test("An error status fails, and shows no secret of the URL", async () => {
  await using server = serveFaults({
    handler: () => new Response("not\nhere\n", { status: 404 }),
  });
  const { code, stdout, stderr } = await sluice([
    "count",
    `${server.url}a?k=1`,
  ]);
  assertEquals([code, stdout], [1, ""]);
  assertEquals(
    stderr,
    `sluice: Cannot fetch ${server.url}a: the server answered 404 Not Found\n`,
  );
});

Deno.test("A body that is cut for good gives no count", async () => {
  await using server = serveFaults({
    body: "line\n".repeat(40_000),
    faults: () => [
      { effect: "validators", etag: "none", lastModified: "none" },
      { at: 150_000, effect: "close" },
    ],
  });
  const { code, stdout, stderr } = await sluice(["count", server.url]);
  assertEquals([code, stdout, stderr.includes("cut off")], [1, "", true]);
});

/** Starts a command, and waits until it has answered a first line. */
async function startTalking(args: string[]) {
  const child = startSluice(args, { stdin: "piped" });
  const input = child.stdin.getWriter();
  const output = child.stdout.getReader();
  await input.write(bytes("one\n"));
  assertEquals(text((await output.read()).value), "one\n");
  const ending = async () => {
    const stderr = await new Response(child.stderr).text();
    await Promise.allSettled([input.close(), output.cancel()]);
    return [(await child.status).code, stderr];
  };
  return { child, input, output, ending };
}

for (const args of [["lines"], ["replace", "a", "b"]]) {
  Deno.test(`${args[0]} ends quietly when its pipe is closed`, async () => {
    const { input, output, ending } = await startTalking(args);
    await output.cancel();
    // Standard input stays open, so only the closed pipe can end the command.
    const feeding = (async () => {
      for (;;) await input.write(bytes("more\n"));
    })().catch(() => {});
    assertEquals(await ending(), [0, ""]);
    await feeding;
  });
}

Deno.test({
  name: "Ctrl-C ends the wait for standard input",
  ignore: Deno.build.os === "windows",
  async fn() {
    const { child, ending } = await startTalking(["lines"]);
    child.kill("SIGINT");
    assertEquals(await ending(), [130, ""]);
  },
});
