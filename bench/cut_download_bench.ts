/**
 * A large download that the fault server cuts ten times, as fresh processes, each
 * told to keep trying in the way that its manual gives.
 */

import { serveFaults } from "../testing/mod.ts";
import { aria2c, run, sluiceGet } from "./commands.ts";
import { sha256Of, writeNoise } from "./files.ts";
import { median } from "./race.ts";

const SIZE = 256 * 2 ** 20;
const CUTS = 10;
const ROUNDS = 3;

const folder = await Deno.makeTempDir({ prefix: "sluice-cuts-" });
const path = `${folder}/out`;

/** curl's own `--retry` drops what has arrived, so a shell runs it again. */
const CURL_LOOP =
  'for i in $(seq 20); do curl -sf -C - -o "$0" "$1" && exit; done; exit 1';

const COMMANDS: Record<string, (url: string) => string[]> = {
  "sluice get": (url) => sluiceGet(url, "-o", path),
  "curl --retry 20 --retry-delay 1 -C -": (url) => [
    ...["curl", "-sf", "--retry", "20", "--retry-all-errors"],
    ...["--retry-delay", "1", "-C", "-", "-o", path, url],
  ],
  "curl -C -, run until it succeeds": (
    url,
  ) => ["sh", "-c", CURL_LOOP, path, url],
  "wget -c": (url) => ["wget", "-qc", "-O", path, url],
  "wget -c --waitretry=0": (
    url,
  ) => ["wget", "-qc", "--waitretry=0", "-O", path, url],
  "aria2c --max-tries=20": (url) =>
    aria2c("--max-tries=20", "-d", folder, "-o", "out", url),
};

/** The seconds until the file is on disk, and the bytes of body that were sent. */
async function measure(
  command: (url: string) => string[],
  expected: string,
): Promise<{ seconds: number; sent: number }> {
  await Deno.remove(path).catch(() => {});
  const at = Math.floor(SIZE / (CUTS + 1));
  await using server = serveFaults({
    root: `${folder}/www`,
    faults: Array(CUTS).fill({ at, effect: "close" }),
  });
  const start = performance.now();
  await run(command(`${server.url}file`));
  using file = await Deno.open(path, { write: true });
  await file.sync();
  const seconds = (performance.now() - start) / 1000;
  if (await sha256Of(path) !== expected) throw new Error("The hash differs");
  const sent = server.requests.reduce(
    (sum, { bytesSent }) => sum + bytesSent,
    0,
  );
  return { seconds, sent };
}

try {
  await Deno.mkdir(`${folder}/www`);
  await writeNoise(`${folder}/www/file`, SIZE);
  await Deno.utime(`${folder}/www/file`, 1e9, 1e9);
  const expected = await sha256Of(`${folder}/www/file`);
  const runners = Object.entries(COMMANDS).map(([name, command]) => (
    { name, command, seconds: [] as number[], sent: [] as number[] }
  ));
  for (let round = 0; round < ROUNDS; round++) {
    for (const runner of round % 2 ? runners.toReversed() : runners) {
      // wget's own waits add up to 55 s, which one round shows.
      if (round > 0 && runner.seconds[0]! > 30) continue;
      const { seconds, sent } = await measure(runner.command, expected);
      runner.seconds.push(seconds);
      runner.sent.push(sent);
    }
  }
  console.log(
    `\n256 MiB, cut ${CUTS} times: until on disk, and bytes sent over size`,
  );
  for (const { name, seconds, sent } of runners) {
    const time = median(seconds).toFixed(2).padStart(9);
    console.log(
      `  ${name.padEnd(44)}${time} s  ${(median(sent) / SIZE).toFixed(3)}`,
    );
  }
} finally {
  await Deno.remove(folder, { recursive: true });
}
