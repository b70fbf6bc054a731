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
      [...nextHop(hop, 302, location).headers].length,
      kept,
      location,
    );
  }
});

Deno.test("a Location in raw UTF-8 keeps its bytes", () => {
  assertEquals(nextHop(hop, 302, "/caf\xc3\xa9").url.pathname, "/caf%C3%A9");
});
