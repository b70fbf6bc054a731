import { assert, assertEquals, assertRejects } from "@std/assert";
import { bytes, countingController } from "../io/_test_tools.ts";
import { DecodeError, TimeoutError } from "../io/errors.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import {
  allWays,
  FAMILIES,
  familyOf,
  hex,
  join,
  liveSource,
} from "./_test_inputs.ts";
import { ByteCursor, openText } from "./mod.ts";

const UNICODE = FAMILIES.filter(({ encoding }) => encoding.startsWith("utf-"));

Deno.test("openText removes exactly one mark, under every source and cut", async () => {
  for (const { encoding, encode } of UNICODE) {
    const text = "\ufeffa\ufeff🙂";
    for (const { name, source } of allWays(encode("\ufeff" + text))) {
      await using cursor = await openText(source);
      assertEquals(
        [cursor.encoding, cursor.decidedBy, await cursor.readRest()],
        [encoding, "bom", text],
        name,
      );
      assertEquals(cursor.position, { offset: 4, line: 1, column: 5 });
    }
  }
});

Deno.test("openText decodes what it has looked at, in every family", async () => {
  for (const { encoding, alphabet, encode } of FAMILIES) {
    const text = `<?xml encoding="${encoding.toUpperCase()}"?>${
      alphabet.join("")
    }`;
    const decidedBy = /^utf-(16|32)/.test(encoding) ? "zeros" : "xml";
    for (const { name, source } of allWays(encode(text))) {
      await using cursor = await openText(source);
      assertEquals(
        [cursor.encoding, cursor.decidedBy, await cursor.readRest()],
        [encoding, decidedBy, text],
        name,
      );
    }
  }
});

Deno.test("openText keeps as text a mark that the encoding option overrules", async () => {
  await using cursor = await openText(hex("efbbbf 80"), { encoding: "latin1" });
  assertEquals(await cursor.readRest(), "ï»¿€");
});

Deno.test("openText takes what is left of a ByteCursor for a whole text", async () => {
  const body = join(familyOf("utf-16be").encode("\ufeffa"), hex("dc00"));
  const head = new ByteCursor(join(bytes("head\n"), body));
  await head.readLine();
  await using cursor = await openText(head);
  assertEquals(await cursor.next(), "a");
  const error = await assertRejects(() => cursor.next(), DecodeError);
  assertEquals([error.encoding, error.offset], ["utf-16be", 9]);
});

Deno.test("openText passes on invalid, maxLength and idleTimeout", async () => {
  await using replacing = await openText(hex("61 ff"), {
    invalid: "replace",
    maxLength: 2,
  });
  await assertRejects(() => replacing.peek(2), Error, "maxLength");
  assertEquals(await replacing.readRest(), "a\ufffd");

  const live = liveSource();
  live.send("ab");
  await using patient = await openText(live.stream, { idleTimeout: 5 });
  await assertRejects(() => patient.readLine(), TimeoutError);
  live.send("c\n");
  assertEquals(await patient.readLine(), "abc");
});

Deno.test("openText closes the source when it fails, and with the cursor", async () => {
  const controller = countingController();
  const { signal } = controller;
  const sources = ["ab", "<?xml encoding='?'", "<", "ab"]
    .map((text) => awkwardReader(text, { stallAt: text.length }));
  await (await openText(sources[0]!, { signal })).close();
  await assertRejects(() => openText(sources[1]!, { signal }), DecodeError);
  assertEquals(controller.listeners.size, 0);
  const pending = openText(sources[2]!, { signal });
  controller.abort(new Error("Enough"));
  await assertRejects(() => pending, Error, "Enough");
  await assertRejects(
    () => openText(sources[3]!, { signal, encoding: "gbk" }),
    Error,
    "Enough",
  );
  assertEquals(sources.map(({ closed }) => closed), [true, true, true, true]);
});

Deno.test("openText checks its options before it locks a stream", async () => {
  const { readable } = awkwardReader("ab");
  await assertRejects(() => openText(readable, { maxLength: 0 }), RangeError);
  await assertRejects(() => openText(readable, { fallback: "?" }), RangeError);
  assert(!readable.locked);
});
