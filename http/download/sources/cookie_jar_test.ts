import { assertEquals } from "@std/assert";
import { CookieJar } from "./cookie_jar.ts";

const NOW = Date.UTC(2026, 0, 1);
const FROM = "https://www.example.com/dir/start";

function sent(lines, to = FROM, from = FROM, later = 0) {
  const jar = new CookieJar();
  jar.store(new URL(from), [lines].flat(), NOW);
  return jar.headerFor(new URL(to, from), NOW + later);
}

Deno.test("a cookie goes where it belongs, and nowhere else", () => {
  for (
    const [attributes, to, goes, from] of [
      ["", "/dir/file", true],
      ["", "/dir", true],
      ["", "/directory", false],
      ["", "/", false],
      ["Path=/", "/other", true],
      ["Path=nonsense", "/other", false],
      ["path=/a/", "/a/b", true],
      ["Path=/", "http://www.example.com/", true],
      ["Path=/; Secure", "http://www.example.com/", false],
      ["Path=/; Secure", "https://a.test/", false, "http://a.test/"],
      ["Path=/", "https://www.example.com:8443/", false],
      ["Path=/", "https://cdn.www.example.com/", false],
      ["Path=/", "https://example.com/", false],
      ["Path=/; Domain=.Example.com", "https://cdn.example.com/", true],
      ["Path=/; Domain=example.com", "https://example.com/", true],
      ["Path=/; Domain=example.com", "https://badexample.com/", false],
      ["Path=/; Domain=example.org", "https://example.org/", false],
      ["Path=/; Domain=cdn.example.com", "https://cdn.example.com/", false],
      ["Path=/; Domain=com", "https://other.com/", false],
      ["Path=/; Domain=", "/", true],
      ["Domain=co.uk", "https://b.co.uk/", false, "https://a.co.uk/"],
      ["Domain=0.0.1", "http://127.0.0.1/", false, "http://127.0.0.1/"],
      ["Domain=localhost", "http://localhost/", true, "http://localhost/"],
      ["Domain=localhost", "http://a.localhost/", false, "http://localhost/"],
    ]
  ) {
    assertEquals(
      sent(`a=1; ${attributes}`, to, from),
      goes ? "a=1" : undefined,
      `${attributes} to ${to}`,
    );
  }
});

Deno.test("a cookie ends when it says, in any form of date", () => {
  for (
    const [attributes, lasts] of [
      ["Max-Age=60", 60_000],
      ["Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT", 60_000],
      ["Expires=Thu, 01 Jan 2026 00:01:00 GMT", 60_000],
      ["expires=Thursday, 01-Jan-26 00:01:00 GMT", 60_000],
      ["Expires=Thu Jan  1 00:01:00 2026; Max-Age=soon", 60_000],
      ["Expires=never", Number.MAX_VALUE],
    ]
  ) {
    assertEquals(sent(`a=1; ${attributes}`, FROM, FROM, 59_999), "a=1");
    const after = sent(`a=1; ${attributes}`, FROM, FROM, 60_000);
    assertEquals(after, lasts > 60_000 ? "a=1" : undefined, attributes);
  }
});

Deno.test("cookies are replaced, removed, ordered and bounded", () => {
  assertEquals(sent(["a=1", "b= x=y ", "a=2"]), "a=2; b=x=y");
  assertEquals(sent(["a=1", "b=2", "a=; Max-Age=0"]), "b=2");
  assertEquals(sent(["a=1; Path=/", "a=2"]), "a=2; a=1");
  assertEquals(sent(["a", "=1", "b=\0", `c=${"x".repeat(5000)}`]), undefined);
  const many = Array.from({ length: 500 }, (_, i) => `c${i}=1`);
  assertEquals(sent(many), many.slice(-50).join("; "));
});
