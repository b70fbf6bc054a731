import { assertEquals } from "@std/assert";
import { withoutSignature } from "./signed_url.ts";

const FILE = "https://example.com/a.bin";
const rest = (query) =>
  withoutSignature(new URL(`${FILE}?${query}#top`)).slice(FILE.length);

const SIGNATURES = [
  "X-Amz-Signature=1",
  "X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=K%2F2026&X-Amz-Date=2026&X-Amz-Expires=60&X-Amz-Security-Token=t&X-Amz-SignedHeaders=host&X-Amz-Signature=1",
  "AWSAccessKeyId=K&Expires=1&Signature=a%3D&x-amz-security-token=t",
  "Expires=1&Signature=a~_&Key-Pair-Id=K",
  "Policy=e30_&Signature=a&Key-Pair-Id=K&Hash-Algorithm=SHA256",
  "X-Goog-Algorithm=GOOG4-RSA-SHA256&X-Goog-Credential=c&X-Goog-Date=2026&X-Goog-Expires=60&X-Goog-SignedHeaders=host&x-goog-signature=1",
  "GoogleAccessId=a&Expires=1&Signature=a",
  "sp=r&st=2026&se=2027&spr=https&sv=2024-11-04&sr=b&sig=a%3D",
  "skoid=1&sktid=2&skt=3&ske=4&sks=b&skv=5&sv=6&ss=b&srt=o&sip=7&sig=a",
];

Deno.test("the signatures of the stores are taken out, and nothing else", () => {
  for (const signature of SIGNATURES) {
    assertEquals(rest(signature), "");
    for (const kept of ["versionId=2", "generation=2", "snapshot=a%20b+c"]) {
      assertEquals(rest(`${kept}&${signature}&id`), `?${kept}&id`);
    }
  }
});

Deno.test("a parameter that only looks like part of a signature stays", () => {
  for (
    const query of [
      "Expires=1",
      "Signature=a&Expires=1",
      "Policy=privacy",
      "sig=a&se=2",
      "sv=1&st=2&sp=3",
      "X-Amz-Date=2026",
      "token=a",
    ]
  ) assertEquals(rest(query), `?${query}`);
  assertEquals(rest("X-Amz-Signature=1&se=2&Policy=3"), "?se=2&Policy=3");
});
