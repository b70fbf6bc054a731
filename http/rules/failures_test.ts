import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { isTransient, networkError, whyUnprocessed } from "./failures.ts";

const url = new URL("https://expired.example/cert?token=abc");
const failed = (message, code) =>
  networkError(
    new TypeError("fetch failed", {
      cause: Object.assign(new Error(message), code && { code }),
    }),
    url,
  );

Deno.test("a certificate's fault is put in plain words, and is final", () => {
  for (
    const [message, code, words] of [
      ["invalid peer certificate: UnknownIssuer", "", "trusted here"],
      ["self-signed certificate", "DEPTH_ZERO_SELF_SIGNED_CERT", "trusted"],
      ["unable to verify", "UNABLE_TO_VERIFY_LEAF_SIGNATURE", "trusted"],
      ["invalid peer certificate: CaUsedAsEndEntity", "", "CA:FALSE"],
      ["invalid peer certificate: Expired", "", "has expired"],
      ["certificate is not yet valid", "CERT_NOT_YET_VALID", "not valid yet"],
      ["invalid peer certificate: NotValidForName", "", "another host name"],
      ["no match", "ERR_TLS_CERT_ALTNAME_INVALID", "another host name"],
    ]
  ) {
    const error = failed(message, code);
    assertStringIncludes(error.message, words);
    assert(!isTransient(error));
  }
});

Deno.test("words in the URL decide nothing, and its query stays out", () => {
  const error = failed(`error sending request for url (${url}): reset`, "E");
  assertEquals(
    error.message,
    "Cannot fetch https://expired.example/cert: reset",
  );
  assert(isTransient(error));
  assertEquals(error.cause.code, "E");
  assert(!error.cause.message.includes("abc"));
});

Deno.test("only a refusal shows that a request was not processed", () => {
  assertEquals(
    [
      "tcp connect error: Connection refused (os error 111)",
      "stream error received: refused stream before processing any application logic",
      "connection closed before message completed",
      "stream error received: unexpected internal error encountered",
    ].map((message) => whyUnprocessed(failed(message))),
    ["not connected", "refused stream", undefined, undefined],
  );
});
