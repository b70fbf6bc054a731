import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { bytes } from "../io/_test_tools.ts";
import { DecodeError, LimitError } from "../io/errors.ts";
import { awkwardReader } from "../testing/awkward/awkward_reader.ts";
import { allWays, FAMILIES, familyOf, hex, join } from "./_test_inputs.ts";
import { ByteCursor, RuneCursor } from "./mod.ts";

Deno.test("RuneCursor counts an astral character as one column, and each kind of line end once", async () => {
  await using cursor = new RuneCursor(awkwardReader("🙂\r\n\r\na"));
  const places = [];
  while (await cursor.next() !== null) {
    places.push(`${cursor.position.line}:${cursor.position.column}`);
  }
  assertEquals(places, ["1:2", "2:1", "2:1", "3:1", "3:1", "3:2"]);
});

Deno.test("RuneCursor starts midway on a ByteCursor that has peeked half a character", async () => {
  for (const { encoding, alphabet, encode } of FAMILIES) {
    const text = alphabet.toReversed().join("");
    for (const { name, source } of allWays(join(bytes("x\n"), encode(text)))) {
      const head = new ByteCursor(source);
      await head.readLine();
      await head.peek();
      await using cursor = new RuneCursor(head, { encoding });
      // In Unicode it starts with a U+FEFF, which is a mark only at offset 0.
      assertEquals(await cursor.readRest(), text, `${encoding}, ${name}`);
    }
  }
});

Deno.test("RuneCursor takes the byte order from the mark if the label leaves it open", async () => {
  for (const encoding of ["utf-16le", "utf-16be", "utf-32le", "utf-32be"]) {
    const marked = familyOf(encoding).encode("\ufeff\ufeff猫");
    for (const { name, source } of allWays(marked)) {
      const cursor = new RuneCursor(source, {
        encoding: encoding.slice(0, -2),
      });
      assertEquals([await cursor.readRest(), cursor.encoding], [
        "\ufeff猫",
        encoding,
      ], name);
    }
  }
});

Deno.test("RuneCursor places bad bytes in the whole input, after the text before them", async () => {
  const whole = join(bytes("head:ab\n🙂c"), hex("e9"), bytes("d"));
  for (const { source } of allWays(whole)) {
    const head = new ByteCursor(source);
    await head.consume("head:");
    await using cursor = new RuneCursor(head);
    assertEquals(await cursor.readLine(), "ab");
    const error = await assertRejects(
      () => cursor.readLine(),
      DecodeError,
      "Cannot decode byte 0xE9 at offset 13 (line 2, column 3) as utf-8: " +
        "pass `encoding` if the text is, say, windows-1252",
    );
    const { encoding, offset, line, column } = error;
    assertEquals([encoding, offset, line, column], ["utf-8", 13, 2, 3]);
    assertEquals(await cursor.readExactly(2), "🙂c");
    await assertRejects(() => cursor.fill(), DecodeError);
  }
});

Deno.test("RuneCursor reads on past bad bytes if told to replace them", async () => {
  for (const { name, source } of allWays(hex("efbb 61 ff f09f"))) {
    const cursor = new RuneCursor(source, { invalid: "replace" });
    assertEquals(await cursor.readRest(), "\ufffda\ufffd\ufffd", name);
  }
});

Deno.test("RuneCursor.readUntil waits only while a longer or earlier delimiter may come", async () => {
  await using cursor = new RuneCursor(awkwardReader("a-->b]]", { stallAt: 7 }));
  assertEquals(await cursor.readUntil(["-", "-->"]), {
    text: "a",
    delimiter: "-->",
  });
  assertEquals(await cursor.readUntil("]]"), { text: "b", delimiter: "]]" });
});

Deno.test("RuneCursor stops reading at maxLength", async () => {
  const source = awkwardReader("🙂".repeat(100));
  await using cursor = new RuneCursor(source, { maxLength: 5 });
  await assertRejects(() => cursor.readUntil("!"), LimitError, "5 code points");
  await assertRejects(() => cursor.readRest(), LimitError);
  assertEquals(source.offset, 6 * 4);
});

Deno.test("RuneCursor rejects bad labels and delimiters", async () => {
  const { readable } = awkwardReader("abc");
  assertThrows(
    () => new RuneCursor(readable, { encoding: "utf-9" }),
    RangeError,
    '"utf-9"',
  );
  assertThrows(
    () => new RuneCursor(readable, { invalid: "skip" as never }),
    TypeError,
    '"skip"',
  );
  assert(!readable.locked);
  await using cursor = new RuneCursor(readable);
  await assertRejects(() => cursor.readUntil([]), RangeError, "empty");
  await assertRejects(() => cursor.readUntil(["a", ""]), RangeError, "empty");
  await assertRejects(() => cursor.readUntil(bytes("a") as never), TypeError);
});
