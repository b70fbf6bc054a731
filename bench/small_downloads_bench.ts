/**
 * Many small files, and one, as fresh processes from nginx on loopback. It needs
 * nginx, curl, aria2c and 8 GiB in the temporary folder.
 */

import { startNginx } from "../tools/nginx.ts";
import { aria2c, denoRun, run, sluiceGet } from "./commands.ts";
import { type Contender, race } from "./race.ts";

const SIZE = 100_000;

await using nginx = await startNginx();
const url = `${nginx.url}quiet/`;
const folder = `${nginx.scratch}/out`;

let runs = 0;

async function before(): Promise<void> {
  // On ext4, files that were just removed make the next ones slow to create.
  if (runs++ > 0) await Deno.rename(folder, `${folder}-${runs}`);
  await Deno.mkdir(folder);
  // Or one contender's syncs would pay for what another has left unwritten.
  await run(["sync", "-f", folder]);
}

/** Serves `count` files, and gives their URLs and the path of a list of them. */
async function serve(count: number): Promise<{ urls: string[]; list: string }> {
  const bytes = Uint8Array.from({ length: SIZE }, (_, i) => i * i);
  const names = Array.from({ length: count }, (_, i) => `${i}.bin`);
  for (const name of names) {
    await Deno.writeFile(`${nginx.root}/${name}`, bytes);
  }
  const urls = names.map((name) => url + name);
  const list = `${nginx.scratch}/${count}.txt`;
  await Deno.writeTextFile(list, urls.join("\n"));
  return { urls, list };
}

/** Its answer is the size of the last of `count` files. */
function saving(count: number, command: string[]): Contender {
  return async () => {
    await run(command);
    return (await Deno.stat(`${folder}/${count - 1}.bin`)).size;
  };
}

const loop = (count: number) =>
  saving(
    count,
    denoRun("bench/programs/plain_loop.js", url, `${count}`, folder),
  );
const batch = (count: number, list: string) =>
  saving(count, sluiceGet("-i", list, "-j8", "-o", folder));

const { urls, list } = await serve(500);
const ours = { "sluice get -i -j8": batch(500, list) };
const options = { amount: 500, unit: "files/s", before };
await race(
  "500 files of 100 kB, 8 at a time",
  { ...ours, "fetch, write, sync, rename": loop(500) },
  { ...options, target: 0.6 },
);
const parallel = ["--parallel", "--parallel-max", "8", "--remote-name-all"];
await race("The same, against curl, which does not sync", {
  ...ours,
  "curl --parallel": saving(500, [
    "curl",
    "-sf",
    ...parallel,
    "--output-dir",
    folder,
    ...urls,
  ]),
}, options);
await race("The same, against aria2c", {
  ...ours,
  "aria2c -i -j8": saving(500, aria2c("-i", list, "-j8", "-d", folder)),
}, options);

const many = await serve(5000);
await race("5,000 files into one folder, against 500 into each of ten", {
  "5,000": batch(5000, many.list),
  "10 times 500": async () => {
    let size;
    for (let i = 0; i < 10; i++) {
      await Deno.mkdir(`${folder}/${i}`);
      await run(sluiceGet("-i", list, "-j8", "-o", `${folder}/${i}`));
      ({ size } = await Deno.stat(`${folder}/${i}/499.bin`));
    }
    return size;
  },
}, { ...options, amount: 5000, rounds: 3, target: 0.9 });

await Deno.truncate(`${nginx.root}/0.bin`, 1024);
await race("One file of 1 KiB", {
  "sluice get": saving(1, sluiceGet(`${url}0.bin`, "-o", folder)),
  "fetch, write, sync, rename": loop(1),
}, { amount: 1, unit: "runs/s", rounds: 31, before, target: 0.5 });
