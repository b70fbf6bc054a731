import { assertEquals, assertThrows } from "@std/assert";
import { hex } from "../_test_inputs.ts";
import { platformDecoder } from "./platform.ts";

Deno.test("Runtime: TextDecoder has the encodings of the web, and not UTF-32", () => {
  for (
    const name of ["euc-jp", "shift_jis", "iso-2022-jp", "gb18030", "big5"]
  ) {
    assertEquals(new TextDecoder(name.toUpperCase()).encoding, name);
  }
  for (const label of ["utf-32", "utf-32le", "utf-32be"]) {
    assertThrows(() => new TextDecoder(label), RangeError);
  }
});

Deno.test("Runtime: the label iso-8859-1 means windows-1252", () => {
  const decoder = new TextDecoder("iso-8859-1");
  assertEquals(decoder.encoding, "windows-1252");
  assertEquals(decoder.decode(hex("80")), "€");
});

Deno.test("Runtime: a streaming TextDecoder drops a later U+FEFF, unless told to ignore marks", () => {
  const decodeTwo = (decoder: TextDecoder) =>
    decoder.decode(hex("61"), { stream: true }) +
    decoder.decode(hex("efbbbf 62"), { stream: true });
  assertEquals(decodeTwo(new TextDecoder()), "ab");
  assertEquals(
    decodeTwo(new TextDecoder("utf-8", { ignoreBOM: true })),
    "a\ufeffb",
  );
});

Deno.test("Runtime: a fatal TextDecoder throws a TypeError at the byte that settles it", () => {
  const decoder = new TextDecoder("shift_jis", { fatal: true });
  assertEquals(decoder.decode(hex("61 94"), { stream: true }), "a");
  assertThrows(() => decoder.decode(hex("20"), { stream: true }), TypeError);
});

/** Runs `job` with a `TextDecoder` that maps every byte through `textOf`. */
function withPlatform(textOf: (byte: number) => string, job: () => void) {
  const real = TextDecoder;
  globalThis.TextDecoder = class {
    decode = (bytes: Uint8Array) => [...bytes].map(textOf).join("");
  } as unknown as typeof TextDecoder;
  try {
    job();
  } finally {
    globalThis.TextDecoder = real;
  }
}

const ALL_BYTES = Uint8Array.from(Array(256).keys());

Deno.test("windows-1252 is corrected where the platform reads it as Latin-1", () => {
  const right = new TextDecoder("windows-1252").decode(ALL_BYTES);
  withPlatform((byte) => String.fromCharCode(byte), () => {
    assertEquals(platformDecoder("windows-1252", true)(ALL_BYTES), right);
  });
});

Deno.test("The corrections of single-byte encodings agree with the standard", () => {
  const names = [
    "ibm866",
    "koi8-u",
    "windows-874",
    "windows-1253",
    "windows-1255",
  ];
  for (const name of names) {
    const right = new TextDecoder(name).decode(ALL_BYTES);
    assertEquals(platformDecoder(name, false)(ALL_BYTES), right, name);
  }
});

Deno.test("The last pair of Big5 is corrected where the platform has it wrong", () => {
  const right = new TextDecoder("big5").decode(hex("f9fe"));
  withPlatform((byte) => byte === 0xfe ? "\u2593" : "", () => {
    assertEquals(platformDecoder("big5", true)(hex("f9fe")), right);
  });
});

Deno.test("What the platform cannot map is invalid, not a private character", () => {
  withPlatform((byte) => byte === 0x80 ? "\x80" : "\ue000", () => {
    assertEquals(platformDecoder("big5", false)(hex("80 81")), "\ufffd\ufffd");
    assertThrows(() => platformDecoder("big5", true)(hex("81")), TypeError);
    assertEquals(platformDecoder("gb18030", true)(hex("81")), "\ue000");
  });
});
