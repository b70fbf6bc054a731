import { assertEquals, assertThrows } from "@std/assert";
import { encodeBase64 } from "@std/encoding/base64";
import { encodeHex } from "@std/encoding/hex";
import { bytes, noise } from "../../io/_test_tools.ts";
import { hashWriter } from "../mod.ts";

Deno.test("hashWriter() agrees with Web Crypto, at every step", async () => {
  const content = noise(3000);
  for (const algorithm of ["SHA-1", "SHA-256", "SHA-512"]) {
    const hash = hashWriter(algorithm);
    for (let size = 0; size <= content.length; size += 1000) {
      const head = content.subarray(0, size);
      await hash.write(head.subarray(-1000));
      if (size === content.length) await hash.close();
      const expected = await crypto.subtle.digest(algorithm, head);
      assertEquals(hash.digest(), new Uint8Array(expected));
      assertEquals(hash.digest("hex"), encodeHex(expected));
      assertEquals(hash.digest("base64"), encodeBase64(expected));
    }
  }
});

Deno.test("hashWriter() gives no digest of half an input", async () => {
  const hash = hashWriter("sha256");
  await hash.write(bytes("half"));
  await hash.abort(new Error("cut off"));
  assertThrows(() => hash.digest("hex"), Error, "cut off");
});

Deno.test("hashWriter() refuses unknown names", () => {
  assertThrows(() => hashWriter("sha257"), TypeError, '"sha257"');
  assertThrows(() => hashWriter(256 as never), TypeError, "a string");
  assertThrows(
    () => hashWriter("md5").digest("utf8" as never),
    TypeError,
    "hex",
  );
});
