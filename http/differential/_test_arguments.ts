/** Cases about the call itself: bad arguments, their order, and local URLs. */

import { bytes, delay } from "../../io/_test_tools.ts";
import { forEach, outcome, REASON, state } from "./_test_observe.ts";

const aborted = () => AbortSignal.abort(REASON);
const post = (body, more) => ({ method: "POST", body, ...more });
const stream = () => new Blob(["abc"]).stream();

const BAD_INITS = {
  "a method with a space": { method: "A B" },
  "an empty method": { method: "" },
  "a null method": { method: null },
  "CONNECT": { method: "connect" },
  "TRACE": { method: "TRACE" },
  "a GET with a body": { body: "a" },
  "a GET with an empty body": { body: "" },
  "a HEAD with a body": { method: "HEAD", body: "a" },
  "a bad header name": { headers: { "a b": "1" } },
  "a line break in a header": { headers: { a: "1\n2" } },
  "a NUL in a header": { headers: { a: "1\x002" } },
  "a control character in a header": { headers: { a: "1\x012" } },
  "a wide character in a header": { headers: { a: "€" } },
  "a header without a value": { headers: [["a"]] },
  "a header as a string": { headers: ["ab"] },
  "null headers": { headers: null },
  "a string for headers": { headers: "a" },
  "a number for headers": { headers: 1 },
  "a bad redirect mode": { redirect: "no" },
  "a null redirect mode": { redirect: null },
  "a bad signal": { signal: {} },
  "a false signal": { signal: false },
  "a bad client": { client: {} },
  "a bad cache mode": { cache: "no" },
  "a bad priority": { priority: "no" },
  "a symbol for a body": post(Symbol()),
  "null": null,
  "a number": 1,
  "a string": "a",
};

const BAD_INPUTS = {
  "a relative URL": "/a",
  "an empty URL": "",
  "a bad host": "http://[/",
  "a bad port": "http://127.0.0.1:99999/",
  "an unknown scheme": "odd://a/",
  "about:blank": "about:blank",
  "null": null,
  "a symbol": Symbol(),
  "a toString that throws": {
    toString() {
      throw REASON;
    },
  },
};

const SPOILED = {
  "locked": (body) => void body.getReader(),
  "partly read": async (body) => {
    const reader = body.getReader();
    await reader.read();
    reader.releaseLock();
  },
  "cancelled": (body) => body.cancel(),
};

const LOCAL_CALLS = {
  "a GET": (url) => [url],
  "a HEAD": (url) => [url, { method: "HEAD" }],
  "a POST": (url) => [url, post("a")],
  "a range": (url) => [url, { headers: { range: "bytes=1-2" } }],
  "a fragment": (url) => [`${url}#a`],
  "a Request": (url) => [new Request(url)],
  "an aborted signal": (url) => [url, { signal: aborted() }],
};

/** The innermost reason, without the addresses that differ from run to run. */
const causeOf = ({ name, cause }) => ({
  name,
  cause: cause instanceof Error && cause.message.split(": ").at(-1),
});

export const ARGUMENTS = {
  "no arguments": ({ fetch }) => outcome(() => fetch()),
  "the function": ({ fetch }) => fetch.name,
  ...forEach(
    "a call on",
    { undefined, globalThis, "an object": {} },
    ({ fetch, url }, self) => fetch.call(self, url()),
  ),
  ...forEach(
    "init with",
    BAD_INITS,
    ({ fetch, url }, init) => outcome(() => fetch(url(), init)),
  ),
  ...forEach(
    "the input",
    BAD_INPUTS,
    ({ fetch }, input) => outcome(() => fetch(input)),
  ),
  ...forEach(
    "an aborted signal and",
    BAD_INITS,
    ({ fetch, url }, init) =>
      outcome(() => fetch(url(), { signal: aborted(), ...Object(init) })),
  ),
  ...forEach(
    "an aborted signal and the input",
    BAD_INPUTS,
    ({ fetch }, input) => outcome(() => fetch(input, { signal: aborted() })),
  ),
  ...forEach("a Request's body after", BAD_INITS, async (it, init) => {
    const request = new Request(it.url(), post("abc"));
    return [await outcome(() => it.fetch(request, init)), request.bodyUsed];
  }),
  "a stream after a bad header": async ({ fetch, url }) => {
    const body = stream();
    const init = post(body, { headers: { "a b": "1" } });
    return [await outcome(() => fetch(url(), init)), body.locked];
  },
  "a getter of init that throws": ({ fetch, url }) =>
    outcome(() =>
      fetch(url(), {
        get method() {
          throw REASON;
        },
      })
    ),
  "a Request at once after the call": async ({ fetch, url }) => {
    const request = new Request(url(), post("abc"));
    const call = fetch(request);
    return [request.bodyUsed, await outcome(() => call)];
  },
  ...forEach("a Request sent twice, of", {
    "nothing": () => null,
    "a string": () => "abc",
    "a stream": stream,
  }, async ({ fetch, url }, body) => {
    const request = new Request(url(), post(body()));
    const send = () => outcome(() => fetch(request));
    return [await send(), await send()];
  }),
  "a stream sent twice": async ({ fetch, url }) => {
    const init = post(stream());
    const send = () => outcome(() => fetch(url(), init));
    return [await send(), await send()];
  },
  ...forEach("a stream that is", SPOILED, async ({ fetch, url }, spoil) => {
    const body = stream();
    await spoil(body);
    return await fetch(url(), post(body));
  }),
  ...forEach("a Request that is", SPOILED, async ({ fetch, url }, spoil) => {
    const request = new Request(url(), post("abc"));
    await spoil(request.body);
    return await fetch(request);
  }),
  "a used Request with a new body": async ({ fetch, url }) => {
    const request = new Request(url(), post("abc"));
    await request.text();
    return await fetch(request, { body: "new" });
  },
  ...forEach(
    "a stream that gives",
    {
      "a string": (it) => it.enqueue("a"),
      "null": (it) => it.enqueue(null),
      "an ArrayBuffer": (it) => it.enqueue(bytes("a").buffer),
      "an error": (it) => it.error(REASON),
    },
    ({ fetch, url }, pull) =>
      fetch(
        url({ silent: 1 }),
        post(new ReadableStream({ pull }), {
          signal: AbortSignal.timeout(5000),
        }),
      ),
  ),
  ...forEach("a signal that is", {
    "aborted": (url) => [url, { signal: AbortSignal.abort() }],
    "aborted with null": (url) => [url, { signal: AbortSignal.abort(null) }],
    "a Request's": (url) => [new Request(url, { signal: aborted() })],
    "removed": (url) => [new Request(url, { signal: aborted() }), {
      signal: null,
    }],
    "not replaced": (url) => [new Request(url, { signal: aborted() }), {
      signal: undefined,
    }],
  }, ({ fetch, url }, argumentsFor) => fetch(...argumentsFor(url()))),
  "how soon an aborted call fails": async ({ fetch, url }) => {
    const order = [];
    const call = fetch(url(), { signal: aborted() })
      .catch(() => order.push("call"));
    await Promise.all([call, Promise.resolve().then(() => order.push("next"))]);
    return order;
  },
  "an aborted Request's body": async ({ fetch, url }) => {
    const request = new Request(url(), post("abc", { signal: aborted() }));
    return [await outcome(() => fetch(request)), state(request).bodyUsed];
  },
  "a stream under an aborted signal": async ({ fetch, url }) => {
    let told = "not cancelled";
    const body = new ReadableStream({ cancel: (why) => told = why.name });
    const call = fetch(url(), post(body, { signal: aborted() }));
    const atOnce = told;
    return [atOnce, await outcome(() => call), await delay(1), told];
  },
  ...forEach(
    "a data URL and",
    LOCAL_CALLS,
    ({ fetch }, argumentsFor) => fetch(...argumentsFor("data:a/b;base64,YWJj")),
  ),
  ...forEach(
    "a file URL and",
    LOCAL_CALLS,
    ({ fetch }, argumentsFor) => fetch(...argumentsFor(import.meta.url)),
  ),
  ...forEach("a blob URL and", LOCAL_CALLS, async ({ fetch }, argumentsFor) => {
    const url = URL.createObjectURL(new Blob(["abcd"], { type: "a/b" }));
    const call = fetch(...argumentsFor(url));
    URL.revokeObjectURL(url);
    return JSON.stringify(await outcome(() => call)).replace(url, "blob:");
  }),
  "a Request for a blob URL that is revoked": async ({ fetch }) => {
    const url = URL.createObjectURL(new Blob(["abcd"]));
    const request = new Request(url);
    URL.revokeObjectURL(url);
    return await (await fetch(request)).text();
  },
  ...forEach("a proxy in the client of", {
    "init": (url, client) => [url, { client }],
    "a Request": (url, client) => [new Request(url, { client })],
    "a Request with init": (url, client) => [new Request(url, { client }), {}],
    "a Request with a body": (url, client) => [
      new Request(url, post("abc", { client })),
    ],
    "a redirected Request": (url, client) => [
      new Request(`${url}?to=${url}`, { client }),
    ],
  }, async ({ fetch, url, away }, argumentsFor) => {
    const proxy = { url: away(), basicAuth: { username: "a", password: "b" } };
    using client = Deno.createHttpClient({ proxy });
    return await outcome(() => fetch(...argumentsFor(url(), client)));
  }),
  ...forEach(
    "the cause after",
    { "no answer": "", "an answer that is not HTTP": "hello\r\n\r\n" },
    ({ fetch, raw }, answer) => fetch(raw(answer), post(null)).catch(causeOf),
  ),
};
