/**
 * `sluice get` against curl, wget and aria2c, as whole processes, from nginx on
 * loopback. It needs those four, GNU time, and 21 GiB in the temporary folder.
 */

import { startNginx } from "../tools/nginx.ts";
import { aria2c, run, sluiceGet } from "./commands.ts";
import { sha256Of, writeNoise } from "./files.ts";
import { type Contender, race } from "./race.ts";

const MiB = 2 ** 20;
const GiB = 2 ** 30;

await using nginx = await startNginx("8m");
const path = `${nginx.scratch}/out`;
const before = (): Promise<void> => Deno.remove(path).catch(() => {});

function sluice(url: string, ...flags: string[]): string[] {
  return sluiceGet(url, "-o", path, ...flags);
}

function aria(url: string, ...flags: string[]): string[] {
  return aria2c(...flags, "-d", nginx.scratch, "-o", "out", url);
}

/** Sluice syncs before it renames. With `synced`, the others' files are too. */
function contenders(
  commands: Record<string, string[]>,
  synced: boolean,
): Record<string, Contender> {
  return Object.fromEntries(
    Object.entries(commands).map(([name, command]) => [name, async () => {
      await run(command);
      using file = await Deno.open(path, { write: true });
      if (synced) await file.sync();
      return (await file.stat()).size;
    }]),
  );
}

/** Prints the peak resident memory of a download, and checks its hash. */
async function measure(
  title: string,
  name: string,
  flags: string[],
  meanwhile?: () => Promise<void>,
): Promise<void> {
  await before();
  const command = ["time", "-f", "%M", ...sluice(nginx.url + name, ...flags)];
  const [kibibytes] = await Promise.all([run(command), meanwhile?.()]);
  const hashes = await Promise.all(
    [path, `${nginx.root}/${name}`].map(sha256Of),
  );
  if (hashes[0] !== hashes[1]) throw new Error(`${title}: the hash differs`);
  const peak = (Number(kibibytes) * 1024 / 1e6).toFixed(0);
  console.log(`  ${title.padEnd(44)}${peak.padStart(9)} MB`);
}

async function restartMidway(): Promise<void> {
  const arrived = () =>
    Deno.stat(`${path}.part`).then(({ size }) => size, () => 0);
  while (await arrived() < GiB / 2) {
    await new Promise((go) => setTimeout(go, 5));
  }
  await nginx.kill();
  await nginx.start();
}

await writeNoise(`${nginx.root}/1g`, GiB);
const url = `${nginx.url}1g`;
const single = {
  "sluice get": sluice(url),
  curl: ["curl", "-sf", "-o", path, url],
  wget: ["wget", "-q", "-O", path, url],
  aria2c: aria(url),
};
const options = { amount: GiB / 1e6, before };
await race("1 GiB, until it is on disk", contenders(single, true), {
  ...options,
  target: 1,
});
await race(
  "1 GiB, where only sluice syncs",
  contenders(single, false),
  options,
);

await writeNoise(`${nginx.root}/128m`, 128 * MiB);
const slow = `${nginx.url}slow/128m`;
const four = { "sluice get --segments 4": sluice(slow, "--segments", "4") };
const limited = { amount: 128 * MiB / 1e6, before };
await race(
  "128 MiB at 8 MiB/s a connection",
  contenders({ ...four, "sluice get": sluice(slow) }, true),
  { ...limited, rounds: 3, target: 3.5 },
);
await race(
  "The same, against aria2c",
  contenders({
    ...four,
    "aria2c -x4": aria(slow, "-x4"),
    "aria2c -x4 -s4 -k1M": aria(slow, "-x4", "-s4", "-k1M"),
  }, true),
  { ...limited, rounds: 5, target: 1 },
);

console.log("\nPeak memory (target: under 100 MB), with the hash checked");
await measure("1 GiB", "1g", []);
await measure("1 GiB, 4 segments", "1g", ["--segments", "4"]);
await measure(
  "1 GiB, nginx killed and restarted midway",
  "1g",
  [],
  restartMidway,
);
await writeNoise(`${nginx.root}/10g`, 10 * GiB);
await measure("10 GiB", "10g", []);
