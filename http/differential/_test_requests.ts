/** Cases about what is sent: methods, headers, bodies and redirects. */

import { bytes, noise } from "../../io/_test_tools.ts";
import { forEach, outcome, state } from "./_test_observe.ts";

const stream = (data = "streamed") => new Blob([data]).stream();

function form() {
  const data = new FormData();
  data.append("name", "é\n");
  data.append("file", new File(["abc"], "a.txt", { type: "text/x-a" }));
  return data;
}

const BODIES = {
  "no body": () => undefined,
  "null": () => null,
  "a string": () => "héllo \ud800",
  "an empty string": () => "",
  "bytes": () => bytes("abc"),
  "no bytes": () => new Uint8Array(),
  "many bytes": () => noise(200_000),
  "a view": () => new DataView(bytes("abcdef").buffer, 1, 3),
  "wide numbers": () => new Uint16Array([1, 515]),
  "an ArrayBuffer": () => bytes("abc").buffer,
  "a Blob": () => new Blob(["abc"]),
  "a typed Blob": () => new Blob(["a", "bc"], { type: "text/x-a" }),
  "an empty Blob": () => new Blob([], { type: "text/x-a" }),
  "a File": () => new File(["abc"], "a.txt", { type: "text/x-a" }),
  "a form": form,
  "an empty form": () => new FormData(),
  "parameters": () => new URLSearchParams({ a: "b c", é: "&" }),
  "a stream": stream,
  "an empty stream": () => ReadableStream.from([]),
  "an async generator": async function* () {
    yield bytes("a");
    yield bytes("b");
  },
  "a number": () => 0,
  "an object": () => ({ a: 1 }),
  "an object with toString": () => ({ toString: () => "text" }),
  "a URL": () => new URL("http://example.com/"),
  "an array of numbers": () => [1, 2],
  "an array of strings": () => ["a", "b"],
  "a String object": () => new String("abc"),
};

const few = (...names) =>
  Object.fromEntries(names.map((name) => [name, BODIES[name]]));
const SOME_BODIES = few("no body", "a string", "a form", "a Blob", "a stream");

const HEADERS = {
  "repeated": [["x-a", "1"], ["X-A", "2"], ["cookie", "a"], ["cookie", "b"]],
  "padded": { "x-a": " \t1 2\r\n" },
  "empty": { "x-a": "", accept: "" },
  "in Latin-1": { "x-a": "é\xff" },
  "that are no strings": { "x-a": 1, "x-b": null, "x-c": undefined },
  "as Headers": new Headers({ "x-a": "1" }),
  "as a Map": new Map([["x-a", "1"]]),
  "as pairs that are no arrays": [new Set(["x-a", "1"])],
  "that replace the defaults": {
    accept: "a/b",
    "accept-language": "fr",
    "user-agent": "mine",
    "accept-encoding": "gzip",
  },
  "with Host": { host: "example.com" },
  "with Range": { range: "bytes=1-2" },
  "with Content-Type": { "content-type": "a/b" },
  "with a true Content-Length": { "content-length": "3" },
  "with a false Content-Length": { "content-length": "2" },
  "that a browser forbids": { origin: "http://a", referer: "http://a/" },
};

const SECRETS = {
  authorization: "a",
  "proxy-authorization": "b",
  cookie: "c",
};
const ABOUT_THE_BODY = {
  "content-type": "a/b",
  "content-language": "fr",
  "content-encoding": "identity",
  "content-location": "/a",
  "content-disposition": "inline",
  "x-plain": "1",
};

const LOCATIONS = {
  "a relative path": "sub/../b?size=1",
  "a fragment": "?size=1#there",
  "UTF-8": "\xc3\xa9?size=1",
  "Latin-1": "\xe9?size=1",
  "spaces": "a b?size=1",
  "a bad URL": "http://[",
  "a data URL": "data:,a",
  "a file URL": "file:///absent",
  "another scheme": "ftp://127.0.0.1/",
};

export const REQUESTS = {
  ...forEach(
    "the method",
    ["GET", "head", "post", "Put", "PATCH", "patch", "DELETE", "OPTIONS", "X"],
    ({ fetch, url }, method) => fetch(url(), { method }),
  ),
  ...forEach(
    "a POST of",
    BODIES,
    ({ fetch, url }, body) => fetch(url(), { method: "POST", body: body() }),
  ),
  ...forEach("a Request of", BODIES, async ({ fetch, url }, body) => {
    const request = new Request(url(), { method: "PUT", body: body() });
    return [await outcome(() => fetch(request)), request.bodyUsed];
  }),
  ...forEach("a cloned Request of", SOME_BODIES, ({ fetch, url }, body) => {
    const request = new Request(url(), { method: "POST", body: body() });
    return outcome(() => fetch(request.clone()))
      .then(async (first) => [first, await outcome(() => fetch(request))]);
  }),
  ...forEach("a copied Request of", SOME_BODIES, ({ fetch, url }, body) => {
    const request = new Request(url(), { method: "POST", body: body() });
    return fetch(new Request(request, { headers: { "x-a": "1" } }));
  }),
  ...forEach("a Request whose body was seen,", SOME_BODIES, (it, body) => {
    const request = new Request(it.url(), { method: "POST", body: body() });
    return state(request) && it.fetch(request);
  }),
  ...forEach("a Request with init of", {
    "nothing": {},
    "undefined members": { method: undefined, body: undefined },
    "a method": { method: "PUT" },
    "headers": { headers: { "x-b": "2" } },
    "no headers": { headers: {} },
    "a body": { body: new URLSearchParams("b=2") },
    "a null body": { body: null },
  }, async ({ fetch, url }, init) => {
    const own = { method: "POST", body: "abc", headers: { "x-a": "1" } };
    const request = new Request(url(), own);
    return [await outcome(() => fetch(request, init)), request.bodyUsed];
  }),
  "a Request as init": ({ fetch, url, away }) =>
    fetch(url(), new Request(away(), { method: "PUT", body: "abc" })),
  "a Request that is changed after the call": ({ fetch, url }) => {
    const request = new Request(url(), { headers: { "x-a": "1" } });
    const response = fetch(request);
    request.headers.set("x-a", "2");
    return response;
  },
  "bytes that are changed after the call": ({ fetch, url }) => {
    const body = bytes("abc");
    const response = fetch(url(), { method: "POST", body });
    body.fill(0);
    return response;
  },
  "a form that is changed after the call": ({ fetch, url }) => {
    const body = form();
    const response = fetch(url(), { method: "POST", body });
    body.delete("name");
    return response;
  },
  "a stream with a Content-Length": ({ fetch, url }) =>
    fetch(url(), {
      method: "POST",
      body: stream("abc"),
      headers: { "content-length": "3" },
    }),
  ...forEach(
    "a GET with headers",
    HEADERS,
    ({ fetch, url }, headers) => fetch(url(), { headers }),
  ),
  ...forEach(
    "a POST with headers",
    HEADERS,
    ({ fetch, url }, headers) =>
      fetch(url(), { method: "POST", body: "abc", headers }),
  ),
  ...forEach("a URL with", {
    "a fragment": (url) => `${url}#a`,
    "an empty query": (url) => `${url}?`,
    "odd characters": (url) => `${url}é %zz/./a?b=é '`,
    "spaces around it": (url) => ` ${url}\n`,
    "a password": (url) => url.replace("//", "//us%40er:p%C3%A9@"),
    "a user": (url) => url.replace("//", "//user@"),
    "its own class": (url) => new URL(url),
    "toString": (url) => ({ toString: () => url }),
  }, ({ fetch, url }, change) => fetch(change(url()))),
  "a password beside Authorization": ({ fetch, url }) =>
    fetch(url().replace("//", "//a:b@"), { headers: { authorization: "c" } }),
  ...forEach("the option", {
    cache: { cache: "no-store" },
    credentials: { credentials: "omit" },
    keepalive: { keepalive: true },
    mode: { mode: "cors" },
    priority: { priority: "high" },
    referrer: { referrer: "http://example.com/", referrerPolicy: "origin" },
    integrity: { integrity: `sha256-${"A".repeat(43)}=` },
    "of a wrapper": { timeout: 0, agent: {}, next: { revalidate: 1 } },
    "that is inherited": Object.create({ method: "DELETE" }),
  }, ({ fetch, url }, init) => fetch(url(), init)),

  ...Object.assign(
    ...[300, 301, 302, 303, 304, 307, 308].map((status) => ({
      ...forEach(
        `a ${status} after`,
        ["GET", "HEAD", "POST", "PUT", "DELETE"],
        ({ fetch, url }, method) =>
          fetch(url({ status, to: url() }), {
            method,
            headers: { ...SECRETS, ...ABOUT_THE_BODY },
            body: /^P/.test(method) ? "abc" : null,
          }),
      ),
      ...forEach(
        `a ${status} in the mode`,
        ["manual", "error"],
        ({ fetch, url }, redirect) =>
          fetch(url({ status, to: url() }), { redirect }),
      ),
    })),
    ...[302, 303, 307].map((status) => ({
      ...forEach(
        `a ${status} after a POST of`,
        SOME_BODIES,
        ({ fetch, url }, body) =>
          fetch(url({ status, to: url() }), { method: "POST", body: body() }),
      ),
      ...forEach(
        `a ${status} after a Request of`,
        SOME_BODIES,
        ({ fetch, url }, body) => {
          const init = { method: "POST", body: body() };
          return fetch(new Request(url({ status, to: url() }), init));
        },
      ),
    })),
  ),
  ...forEach(
    "a redirect to",
    LOCATIONS,
    ({ fetch, url }, to) => fetch(`${url({ to })}#here`),
  ),
  ...forEach(
    "a redirect without Location in the mode",
    ["follow", "manual", "error"],
    ({ fetch, url }, redirect) => fetch(url({ status: 302 }), { redirect }),
  ),
  ...forEach(
    "a Request in the redirect mode",
    ["manual", "error"],
    ({ fetch, url }, redirect) =>
      fetch(new Request(url({ to: url() }), { redirect })),
  ),
  ...forEach(
    "redirects in a row:",
    [19, 20, 21],
    ({ fetch, url }, hops) => fetch(url({ hops })),
  ),
  ...forEach(
    "a redirect to another origin with",
    {
      "credentials": SECRETS,
      "plain headers": { ...ABOUT_THE_BODY, range: "bytes=0-1" },
      "names that look secret": { "x-author": "a", "x-max-tokens": "1" },
      "a key": { "x-api-key": "a" },
    },
    ({ fetch, url, away }, headers) => fetch(url({ to: away() }), { headers }),
  ),
  "a redirect away and back": ({ fetch, url, away }) =>
    fetch(url({ to: away({ to: url() }) }), { headers: SECRETS }),
  "a redirect from a URL with a password": ({ fetch, url }) =>
    fetch(url({ to: "?size=1" }).replace("//", "//a:b@")),
  "a redirect to a URL with a password": ({ fetch, url, away }) =>
    fetch(url({ to: away().replace("//", "//a:b@") })),
  "a redirect whose body never ends": ({ fetch, url }) =>
    fetch(url({ to: url(), endless: 1 })),
};
