import { assertEquals } from "@std/assert";
import { responseHeaders } from "./headers.ts";
import { ReverseMap } from "./reverse_map.ts";

const upstream = new URL("http://api.internal/v1?key=K&charset=utf-8");
const map = new ReverseMap(
  upstream,
  new URL("https://example.com/a"),
  upstream,
);
const passed = (name, value) =>
  responseHeaders(new Headers({ [name]: value }), map, false).get(name);

Deno.test("a header that still shows the upstream's query or host is dropped", () => {
  for (
    const value of [
      "args=key=K",
      '{"q":"key=K"}',
      "GET /v1/a key=K",
      '{"at":"http:\\/\\/api.internal\\/v1"}',
      "back=http%3A%2F%2Fapi.internal%2Fv1",
    ]
  ) assertEquals(passed("x-a", value), null, value);
});

Deno.test("one that only resembles them stays, and the rest is mapped", () => {
  for (const value of ["monkey=K", "key=KK", "//api.internal.example.org"]) {
    assertEquals(passed("x-a", value), value);
  }
  assertEquals(
    passed("content-type", "a/b; charset=utf-8"),
    "a/b; charset=utf-8",
  );
  assertEquals(
    passed(
      "content-security-policy",
      "connect-src ws://api.internal //api.internal",
    ),
    "connect-src wss://example.com //example.com",
  );
  assertEquals(
    passed("link", '</v1/b>; anchor="http://api.internal/v1/c"'),
    '</b>; anchor="https://example.com/c"',
  );
});
