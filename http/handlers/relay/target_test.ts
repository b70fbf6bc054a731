import { assertEquals } from "@std/assert";
import { targetOf } from "./target.ts";

const pathFor = (upstream, path) =>
  targetOf(new URL(upstream), new URL(`http://front${path}`))?.pathname;

const LEAVING = [
  "/..%2fx",
  "/%2e%2e%2Fx",
  "/a%2f..%2f..%2fx",
  "/a%2f..",
  "/..%5cx",
  "/..;/x",
  "/..;a=b/x",
  "/%252e%252e/x",
  "/..%252fx",
  "/%25%32%65./x",
  "/..%00/x",
  "/..%20/x",
  "/.%09./x",
  "/..%3f",
  "/..%23",
  "/%c0%ae%c0%ae/x",
  "/..%c0%afx",
  "/..%c1%9cx",
  "/%e0%80%ae./x",
  "/%u002e%u002e/x",
  "/．．／x",
  `/%${"25".repeat(50)}2e./x`,
];

Deno.test("no spelling of .. gets past a prefix", () => {
  assertEquals(LEAVING.filter((path) => pathFor("http://up/v1", path)), []);
});

Deno.test("other paths go on as they are written", () => {
  for (
    const path of [
      "/a%2Fb",
      "/a..b",
      "/..a",
      "/a../",
      "/v1...v2",
      "/100%25",
      "/%ff%",
      "/..%20a",
      "//a",
    ]
  ) {
    assertEquals(pathFor("http://up/v1/", path), `/v1${path}`);
  }
  assertEquals(pathFor("http://up", "/..%2fx"), "/..%2fx");
});
