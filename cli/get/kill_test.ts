import { assert, assertEquals } from "@std/assert";
import { digest, prepare } from "../../http/download/_test_download.ts";
import { assertBytes, bytes, delay, noise } from "../../io/_test_tools.ts";
import { seeded } from "../../testing/random.ts";
import { sluice, startSluice } from "../_test_run.ts";

const BODY = noise(12_000_000);
const OLD = bytes("the old file");
const KILLS = 12;

/** Asserts what must hold at every instant, and tells how much is claimed. */
async function inspect(t) {
  const file = await Deno.readFile(t.path);
  assertBytes(file, file.length === OLD.length ? OLD : BODY);
  const names = t.folder.names();
  if (!names.includes("file.part") || !names.includes("file.part.state")) {
    return 0;
  }
  const part = await Deno.readFile(`${t.path}.part`);
  let claimed = 0;
  for (const [start, end] of t.state().ranges) {
    assertBytes(part.subarray(start, end), BODY.subarray(start, end));
    claimed += end - start;
  }
  return claimed;
}

async function killOften(segments) {
  await using t = await prepare({ body: BODY });
  await Deno.writeFile(t.path, OLD);
  const random = seeded(segments);
  const args = [
    "get",
    t.url,
    "-o",
    t.path,
    "--segments",
    `${segments}`,
    "--json",
  ];
  const checked = [...args, "--checksum", `sha256:${digest(BODY)}`];
  let most = 0;
  for (let kill = 0; kill < KILLS || most === 0; kill++) {
    const seen = t.requests.length;
    // Every fourth run is quick enough to be killed in its last steps.
    const rate = kill % 4 === 3 ? "40M" : "4M";
    const child = startSluice([...kill % 2 ? checked : args, "--rate", rate]);
    const ended = child.output();
    await t.server.until(() => t.requests.length > seen);
    await delay(random(450) + 100 * Math.max(kill - KILLS, 0));
    try {
      child.kill("SIGKILL");
    } catch {
      // It has finished.
    }
    const { code, signal } = await ended;
    assert(signal === "SIGKILL" || code === 0);
    most = Math.max(most, await inspect(t));
    // A finished file would not be fetched again under its checksum.
    await Deno.writeFile(t.path, OLD);
  }
  const claimed = await inspect(t);
  assertEquals(JSON.parse((await sluice(args)).stdout).resumed, claimed);
  await t.assertHolds(BODY);
}

Deno.test("get ends with the exact file, however often it is killed", {
  ignore: Deno.build.os === "windows",
}, async () => {
  await Promise.all([killOften(1), killOften(4)]);
});
