/** Jobs on cached files as fresh processes, start-up included. It needs wc and grep. */

import { MiB } from "../io/chunks/bytes.ts";
import { ROOT } from "../tools/project.ts";
import { asciiLog } from "./boundary_inputs.ts";
import { writeNoise } from "./files.ts";
import { type Contender, race } from "./race.ts";

/** Runs a command, whose answer is the first number that it prints. */
function running(command: string, ...args: string[]): Contender {
  return async () => {
    const { stdout } = await new Deno.Command(command, {
      args,
      env: { NO_COLOR: "1" },
      stderr: "inherit",
    }).output();
    // Not the exit status: that of grep is 1 for no match.
    const answer = parseInt(new TextDecoder().decode(stdout));
    if (Number.isNaN(answer)) throw new Error(`${command} failed`);
    return answer;
  };
}

function script(path: string, ...args: string[]): Contender {
  const flags = ["--no-config", "--allow-read", "--allow-write"];
  return running(Deno.execPath(), "run", ...flags, ROOT + path, ...args);
}

/** Writes about 1 GiB, and resolves to how many MB that is. */
async function writeLog(path: string): Promise<number> {
  const block = asciiLog(64 * MiB);
  for (let i = 0; i < 16; i++) {
    await Deno.writeFile(path, block, { append: true });
  }
  using file = await Deno.open(path, { write: true });
  await file.sync();
  return 16 * block.length / 1e6;
}

const folder = await Deno.makeTempDir({ prefix: "sluice-bench-" });
try {
  const log = `${folder}/log`;
  const amount = await writeLog(log);
  await race("The lines of a 1 GiB log", {
    "sluice count": script("cli/mod.ts", "count", log),
    "wc -l": running("wc", "-l", log),
  }, { amount, rounds: 15, target: 0.5 });

  // None is twice in a line, so both count the same. The speed of grep depends
  // on how common the needle's letters are.
  for (const needle of ["ERROR", "status=500", "timeout", "/api/orders/"]) {
    await race(`The matches of ${needle} in it`, {
      "sluice count --needle": script("cli/mod.ts", "count", "-n", needle, log),
      "grep -cF": running("grep", "-cF", needle, log),
    }, { amount, target: 1.5 });
  }

  const [from, to] = [`${folder}/from`, `${folder}/to`];
  await writeNoise(from, 64 * MiB);
  await race("64 MiB from file to file", {
    "copy, with signal, timeouts and progress": script(
      "bench/copy_process.ts",
      "copy",
      from,
      to,
    ),
    pipeTo: script("bench/copy_process.ts", "pipeTo", from, to),
  }, {
    amount: 64 * MiB / 1e6,
    rounds: 31,
    target: 1,
    before: () => Deno.remove(to).catch(() => {}),
  });
} finally {
  await Deno.remove(folder, { recursive: true });
}
