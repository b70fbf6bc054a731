import { assertEquals } from "@std/assert";
import { gzipSync } from "node:zlib";
import { bytes, noise } from "../../../io/_test_tools.ts";
import { Crc } from "./crc.ts";

function crcOf(name, ...chunks) {
  const crc = new Crc(name);
  for (const chunk of chunks) crc.update(chunk);
  return crc.digest("hex");
}

Deno.test("each CRC gives its check value, however the input is cut", () => {
  const input = bytes("123456789");
  for (
    const [name, expected] of [
      ["crc32", "cbf43926"],
      ["crc32c", "e3069283"],
      ["crc64nvme", "ae8b14860a799888"],
    ]
  ) {
    for (let at = 0; at <= input.length; at++) {
      const halves = [input.subarray(0, at), input.subarray(at)];
      assertEquals(crcOf(name, ...halves), expected);
    }
    assertEquals(crcOf(name), "0".repeat(expected.length));
  }
});

Deno.test("eight bytes at a time agree with one, and with gzip", () => {
  const input = noise(10_007).subarray(3);
  const singles = Array.from(input, (byte) => Uint8Array.of(byte));
  for (const name of ["crc32", "crc32c", "crc64nvme"]) {
    assertEquals(crcOf(name, input), crcOf(name, ...singles));
  }
  const trailer = gzipSync(input).subarray(-8, -4).reverse().toString("hex");
  assertEquals(crcOf("crc32", input), trailer);
});
