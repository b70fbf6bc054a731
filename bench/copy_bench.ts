/** `copy` with all its guards on, from file to file, against `pipeTo`. */

import { copy } from "../copy/mod.ts";
import { writeNoise } from "./files.ts";
import { race } from "./race.ts";

const SIZE = 2 ** 29;

const folder = await Deno.makeTempDir({ prefix: "sluice-bench-" });
const [from, to] = [`${folder}/from`, `${folder}/to`];

function copying(
  run: (source: Deno.FsFile, sink: Deno.FsFile) => Promise<unknown>,
): () => Promise<number> {
  return async () => {
    await run(await Deno.open(from), await Deno.create(to));
    return (await Deno.stat(to)).size;
  };
}

try {
  await writeNoise(from, SIZE);
  await race("512 MiB from file to file", {
    "copy, with signal, timeouts and progress": copying((source, sink) =>
      copy(source, sink, {
        signal: new AbortController().signal,
        idleTimeout: 30_000,
        writeTimeout: 30_000,
        onProgress() {},
        close: true,
      })
    ),
    pipeTo: copying((source, sink) => source.readable.pipeTo(sink.writable)),
  }, {
    amount: SIZE / 1e6,
    rounds: 41,
    target: 1,
    before: () => Deno.remove(to).catch(() => {}),
  });
} finally {
  await Deno.remove(folder, { recursive: true });
}
