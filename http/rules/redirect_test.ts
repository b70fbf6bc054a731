import { assertEquals } from "@std/assert";
import { nextHop } from "./redirect.ts";

const hop = {
  url: new URL("https://example.com/a/b"),
  method: "GET",
  headers: new Headers({ authorization: "a", "private-token": "b" }),
  hasBody: false,
};

Deno.test("credentials go to the same origin alone", () => {
  for (
    const [location, kept] of [
      ["c", 2],
      ["https://EXAMPLE.com:443/", 2],
      ["https://sub.example.com/", 0],
      ["https://example.com:444/", 0],
      ["http://example.com/", 0],
      ["//example.org/", 0],
    ]
  ) {
    assertEquals(
      [...nextHop(hop, { status: 302, location }).headers].length,
      kept,
      location,
    );
  }
});

Deno.test("a Location in raw UTF-8 keeps its bytes", () => {
  assertEquals(
    nextHop(hop, { status: 302, location: "/caf\xc3\xa9" }).url.pathname,
    "/caf%C3%A9",
  );
});

Deno.test("names that only resemble secrets follow, as do those allowed", () => {
  const harmless = ["x-author", "x-max-tokens", "x-tokenizer"];
  const secret = [
    "x-authorization",
    "x-auth",
    "x-access-tokens",
    "x-api-key",
    "x-csrf-token",
  ];
  const headers = new Headers([...harmless, ...secret].map((n) => [n, "1"]));
  const away = { status: 307, location: "//example.org" };
  const kept = (
    allowed,
  ) => [...nextHop({ ...hop, headers }, away, allowed).headers.keys()];
  assertEquals(kept(), harmless);
  assertEquals(kept(["x-api-key"]), ["x-api-key", ...harmless]);
});

Deno.test("content headers are dropped only with the body", () => {
  const headers = new Headers({ "content-type": "a/b" });
  const keeps = (method, status) =>
    nextHop({ ...hop, method, headers }, { status, location: "c" }).headers
      .has("content-type");
  assertEquals(
    [
      keeps("GET", 303),
      keeps("PUT", 302),
      keeps("PUT", 303),
      keeps("POST", 301),
    ],
    [true, true, false, false],
  );
});
