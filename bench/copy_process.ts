/**
 * One copy from file to file, for process_bench.ts: `copy|pipeTo FROM TO`. Both
 * ways load the package, as a program that has the choice would.
 */

import { copy } from "../copy/mod.ts";

const [way, from, to] = Deno.args as [string, string, string];
const [source, sink] = [await Deno.open(from), await Deno.create(to)];
if (way === "pipeTo") await source.readable.pipeTo(sink.writable);
else {
  await copy(source, sink, {
    signal: new AbortController().signal,
    idleTimeout: 30_000,
    writeTimeout: 30_000,
    onProgress() {},
    close: true,
  });
}
console.log((await Deno.stat(to)).size);
