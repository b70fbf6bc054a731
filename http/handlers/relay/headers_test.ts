import { assertEquals } from "@std/assert";
import { requestHeaders, responseHeaders } from "./headers.ts";
import { ReverseMap } from "./reverse_map.ts";
import { targetOf } from "./target.ts";

const UP = "http://api.internal:8080";
const FRONT = "https://front.example";

function mapped(headers, isDecoded = false) {
  const upstream = new URL(`${UP}/v1?key=S%2FCRET`);
  const caller = new URL(`${FRONT}/docs/a?page=1`);
  const map = new ReverseMap(upstream, caller, targetOf(upstream, caller));
  return responseHeaders(new Headers(headers), map, isDecoded);
}

Deno.test("a Location is the caller's, in whatever form it comes", () => {
  const encoded = encodeURIComponent;
  for (
    const [given, expected] of [
      [`${UP}/v1/docs/?a=%20&key=S%2FCRET#top`, `${FRONT}/docs/?a=%20#top`],
      [`HTTP://user:pw@API.internal:8080/v1?key=S/CRET`, `${FRONT}/`],
      ["//api.internal:8080/v1/b", `${FRONT}/b`],
      ["https://api.internal/v1/b", `${FRONT}/b`],
      [`${UP}/v10/b`, `${FRONT}/v10/b`],
      ["/v1/b?key=S%2fCRET", "/b"],
      ["/v1//other.example/", `${FRONT}//other.example/`],
      ["/login", "/login"],
      ["b?page=2", "b?page=2"],
      ["?page=2&key=S%2FCRET", "/docs/a?page=2"],
      ["../../v1/b", "/b"],
      ["#top", "#top"],
      ["http://api.internal:9000/b", "http://api.internal:9000/b"],
      [
        "https://cdn.example/b?key=other&&sig=%7e",
        "https://cdn.example/b?key=other&&sig=%7e",
      ],
      ["https://cdn.example/b?key=S%2FCRET&a", "https://cdn.example/b?a"],
      [
        `https://login.example/?next=${encoded(`${UP}/v1/b?key=S%2FCRET`)}`,
        `https://login.example/?next=${encoded(`${FRONT}/b`)}`,
      ],
      [`/v1/login?next=${encoded("/v1/b?key=S%2FCRET")}`, "/login?next=%2Fb"],
      ["http://[?key=S%2FCRET", null],
    ]
  ) assertEquals(mapped({ location: given }).get("location"), expected, given);
});

Deno.test("no other header shows the upstream", () => {
  for (
    const [name, given, expected] of [
      ["content-location", "/v1/b?key=S%2FCRET", "/b"],
      [
        "link",
        `<${UP}/v1/a?key=S%2FCRET&p=2>; rel="next", </v1/z>`,
        `<${FRONT}/a?p=2>; rel="next", </z>`,
      ],
      ["refresh", `5; URL='${UP}/v1/b'`, `5; URL='${FRONT}/b'`],
      ["refresh", "5", "5"],
      [
        "set-cookie",
        "a=/v1; Domain=.API.internal; Path=/v1/b",
        "a=/v1; Path=/b",
      ],
      [
        "set-cookie",
        "a=1; domain=front.example; path=/",
        "a=1; domain=front.example; path=/",
      ],
      ["access-control-allow-origin", UP, FRONT],
      [
        "www-authenticate",
        `Bearer realm="${UP}/v1/token"`,
        `Bearer realm="${FRONT}/token"`,
      ],
      ["x-request-uri", "/v1/a?page=1&key=S%252FCRET", null],
      ["x-note", "monkey=S/CRET ?key=S/CRETS", "monkey=S/CRET ?key=S/CRETS"],
      ["server", "nginx/1.22.1", null],
      ["alt-svc", 'h3="api.internal:443"', null],
      ["x-accel-redirect", "/private/a", null],
    ]
  ) assertEquals(mapped({ [name]: given }).get(name), expected, given);
  const cookies = mapped([["set-cookie", "a=1"], ["set-cookie", "b=2"]]);
  assertEquals(cookies.getSetCookie(), ["a=1", "b=2"]);
});

Deno.test("a decoded body loses what was true of the encoded one", () => {
  const given = { etag: '"a"', "content-md5": "x", "accept-ranges": "bytes" };
  assertEquals(Object.fromEntries(mapped(given)), given);
  assertEquals(Object.fromEntries(mapped(given, true)), { etag: 'W/"a"' });
});

Deno.test("the caller's forwarding headers never pass for the relay's", () => {
  const forged = [
    "forwarded",
    "x-forwarded-for",
    "x_forwarded_for",
    "x-forwarded-host",
    "x-forwarded-port",
    "x-real-ip",
    "true-client-ip",
    "x-original-url",
    "x_api_key",
  ].map((name) => [name, "forged"]);
  const request = new Request(FRONT, {
    method: "OPTIONS",
    headers: [
      ...forged,
      ["via", "1.1 edge"],
      ["max-forwards", "3"],
      ["traceparent", "a"],
      ["traceparent", "b"],
      ["my_header", "kept"],
    ],
  });
  const own = new Headers({ "x-api-key": "ours" });
  assertEquals(Object.fromEntries(requestHeaders(request, own, "192.0.2.1")), {
    "accept-encoding": "identity",
    "max-forwards": "2",
    "my_header": "kept",
    "via": "1.1 edge, 1.1 sluice",
    "x-api-key": "ours",
    "x-forwarded-for": "192.0.2.1",
    "x-forwarded-host": "front.example",
    "x-forwarded-proto": "https",
  });
});
