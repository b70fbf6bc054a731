import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { DecodeError, TimeoutError } from "../io/errors.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { allWays, FAMILIES, hex, join } from "./_test_inputs.ts";
import { decodeText } from "./mod.ts";

Deno.test("decodeText gives whole characters of every family, under every source and cut", async () => {
  for (const { encoding, alphabet, encode } of FAMILIES) {
    const text = alphabet.toReversed().join("").repeat(2);
    for (const { name, source } of allWays(encode(text))) {
      const pieces = await Array.fromAsync(decodeText(source, { encoding }));
      assertEquals(pieces.join(""), text.replace(/^\ufeff/, ""), name);
      assert(pieces.every((piece) => piece && piece.isWellFormed()), name);
    }
  }
});

Deno.test("decodeText fails only after the text before bad bytes", async () => {
  for (const flaw of [hex("ff 63"), hex("e2 82")]) {
    for (const { name, source } of allWays(join(hex("efbbbf 61 62"), flaw))) {
      let text = "";
      const error = await assertRejects(async () => {
        for await (const piece of decodeText(source)) text += piece;
      }, DecodeError);
      assertEquals([text, error.offset], ["ab", 5], name);
    }
  }
});

Deno.test("decodeText replaces bad bytes on request, at the end too", async () => {
  const stream = decodeText(hex("61 ff 62 e2 82"), { invalid: "replace" });
  assertEquals((await Array.fromAsync(stream)).join(""), "a\ufffdb\ufffd");
});

Deno.test("decodeText reads on demand, and delivers what is ready", async () => {
  const source = awkwardReader("ab€", { size: 3, stallAt: 3 });
  const reader = decodeText(source).getReader();
  assertEquals(source.offset, 0);
  assertEquals((await reader.read()).value, "ab");
  const pending = reader.read();
  await reader.cancel();
  assertEquals([(await pending).done, source.closed], [true, true]);
});

Deno.test("decodeText closes the source however it ends", async () => {
  const cases = [
    ["61 62", {}, {}, undefined],
    ["", {}, {}, undefined],
    ["61 ff", {}, {}, DecodeError],
    ["61 62", { failAt: 2 }, {}, Error],
    ["61 62", { stallAt: 2 }, { idleTimeout: 5 }, TimeoutError],
    ["61 62", {}, { signal: AbortSignal.abort() }, DOMException],
  ] as const;
  for (const [digits, habits, options, type] of cases) {
    const source = awkwardReader(hex(digits), habits);
    const all = Array.fromAsync(decodeText(source, options));
    await (type ? assertRejects(() => all, type) : all);
    assert(source.closed, type?.name);
  }
});

Deno.test("decodeText checks its options at once", () => {
  assertThrows(() => decodeText(hex("61"), { encoding: "?" }), RangeError);
});
