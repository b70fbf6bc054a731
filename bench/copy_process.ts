/** One copy from file to file, for process_bench.ts: `copy|pipeTo FROM TO`. */

const [way, from, to] = Deno.args as [string, string, string];
const { copy } = await import("../copy/mod.ts");
const [source, sink] = [await Deno.open(from), await Deno.create(to)];
const start = performance.now();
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
console.log(performance.now() - start);
