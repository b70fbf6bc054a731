import { assertEquals } from "@std/assert";
import { readAll } from "../../copy/mod.ts";
import { assertBytes, noise } from "../../io/_test_tools.ts";
import { concat } from "../../io/chunks/bytes.ts";
import { awkwardSources } from "./awkward_sources.ts";

Deno.test("awkwardSources() all deliver the content, under names of their own", async () => {
  for (const data of [noise(0), noise(500)]) {
    const sources = awkwardSources(data, { seed: -3 });
    assertEquals(new Set(sources.map(({ name }) => name)).size, 14);
    for (const { name, source } of sources) {
      assertBytes(await readAll(source), data, name);
    }
  }
});

Deno.test("awkwardSources() expose a consumer that keeps its chunks", async () => {
  const data = noise(500);
  const exposed = [];
  for (const { name, source } of awkwardSources(data)) {
    if (!(Symbol.asyncIterator in source)) continue;
    const kept = concat(await Array.fromAsync(source));
    if (`${kept}` !== `${data}`) exposed.push(name);
  }
  assertEquals(exposed, ["async iterable, a reused buffer, seed 0"]);
});
