/** Cases about the response: its head, its body's states, and aborts. */

import { delay } from "../../io/_test_tools.ts";
import { forEach, outcome, REASON, state } from "./_test_observe.ts";
import { SIZES } from "./_test_origin.ts";

const FRAMINGS = {
  "an empty body": { size: SIZES.empty },
  "a small body": { size: SIZES.small },
  "a large body": { size: SIZES.large },
  "a chunked body": { chunked: 1 },
  "a gzip body": { gzip: 1 },
  "a 204": { status: 204 },
  "a 404": { status: 404 },
};

const collect = async (stream) =>
  await new Blob(await Array.fromAsync(stream)).bytes();

/** Each gets a response and the controller of its signal. */
const USES = {
  ...Object.fromEntries(
    ["text", "bytes", "arrayBuffer", "json", "formData"].map((method) => [
      `${method}() twice`,
      async (it) => {
        const first = outcome(() =>
          it[method]().then((all) => all.length ?? all.byteLength)
        );
        const meanwhile = state(it);
        return [meanwhile, await first, await outcome(() => it[method]())];
      },
    ]),
  ),
  "blob()": (it) => it.blob().then(({ size, type }) => ({ size, type })),
  "nothing": (it) => [state(it), it.body === it.body],
  "iterating": (it) => collect(it.body),
  "piping": (it) => collect(it.body.pipeThrough(new TransformStream())),
  "tee()": async (it) => (await Promise.all(it.body.tee().map(collect)))[1],
  "a new Response": (it) => new Response(it.body, it),
  "reading after a look at body": (it) => state(it) && it.bytes(),
  "a stream taken before text()": async (it) => {
    const { body } = it;
    await it.text();
    return [body === it.body, body?.locked];
  },
  "reading while locked": async (it) => {
    const reader = it.body.getReader();
    const locked = [state(it), await outcome(() => it.bytes())];
    const cloned = await outcome(() => it.clone());
    reader.releaseLock();
    return [locked, cloned, await outcome(() => it.bytes())];
  },
  "a second look at body": async (it) => {
    await it.text();
    return [it.body === it.body, await outcome(() => it.body.getReader())];
  },
  "reading after one read": async (it) => {
    const reader = it.body.getReader();
    await reader.read();
    reader.releaseLock();
    return await it.bytes();
  },
  "a BYOB reader": async (it) => {
    const reader = it.body.getReader({ mode: "byob" });
    const { value, done } = await reader.read(new Uint8Array(1));
    await reader.cancel();
    return [value?.[0], done];
  },
  "reading after cancel()": (it) => it.body.cancel().then(() => it.bytes()),
  "clone()": async (it) => {
    const copy = it.clone();
    return [state(it), await outcome(() => copy), await outcome(() => it)];
  },
  "a clone of a clone": (it) => {
    const copy = it.clone();
    return Promise.all([it, copy, copy.clone()].map((x) => outcome(() => x)));
  },
  "clone() after reading": (it) => it.bytes().then(() => it.clone()),
  "the methods of Response.prototype": (it) =>
    Response.prototype.bytes.call(it),
  "reading after an abort": (it, controller) => {
    controller.abort(REASON);
    return it.bytes();
  },
  "reading long after an abort": async (it, controller) => {
    await delay(20);
    controller.abort();
    await delay(1);
    return [state(it), await outcome(() => it.text())];
  },
  "a reader after an abort": (it, controller) => {
    const reader = it.body.getReader();
    controller.abort(REASON);
    return Promise.all([reader.read(), reader.closed].map((x) => {
      return outcome(() => x);
    }));
  },
  "closed after an abort": (it, controller) => {
    const { closed } = it.body.getReader();
    controller.abort(REASON);
    return closed;
  },
  "a clone after an abort": (it, controller) => {
    const copy = it.clone();
    controller.abort(REASON);
    return Promise.all([it, copy].map((x) => outcome(() => x.bytes())));
  },
  "an abort after reading": async (it, controller) => {
    const all = await it.bytes();
    controller.abort(REASON);
    return all;
  },
};

const OK = "HTTP/1.1 200 OK\r\nconnection: close\r\n";
const RAW = {
  "a reason of its own": "HTTP/1.1 200 Fine\r\nconnection: close\r\n\r\na",
  "no reason": "HTTP/1.1 200\r\nconnection: close\r\n\r\na",
  "status 999": "HTTP/1.1 999 Odd\r\nconnection: close\r\n\r\na",
  "HTTP/1.0": "HTTP/1.0 200 OK\r\n\r\nabc",
  "a 103 first": `HTTP/1.1 103 Hints\r\nlink: <a>\r\n\r\n${OK}\r\na`,
  "a 101": "HTTP/1.1 101 Switching Protocols\r\nconnection: close\r\n\r\n",
  "a 205 with a body":
    "HTTP/1.1 205 R\r\nconnection: close\r\ncontent-length: 1\r\n\r\na",
  "repeated headers":
    `${OK}x-a: 1\r\nX-A: 2\r\nset-cookie: a\r\nset-cookie: b\r\n\r\n`,
  "odd header values": `${OK}x-a:\r\nx-b: \xe9\xff\r\n\r\n`,
  "a repeated length": `${OK}content-length: 1\r\ncontent-length: 1\r\n\r\na`,
  "a length beside chunks":
    `${OK}content-length: 1\r\ntransfer-encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\n\r\n`,
  "a trailer":
    `${OK}transfer-encoding: chunked\r\n\r\n1\r\na\r\n0\r\nx-a: 1\r\n\r\n`,
  "an unknown coding": `${OK}content-encoding: odd\r\n\r\nabc`,
  "a 206 that nobody asked for":
    "HTTP/1.1 206 P\r\nconnection: close\r\ncontent-range: bytes 1-2/9\r\ncontent-length: 2\r\n\r\nbc",
};

export const RESPONSES = {
  ...Object.assign(
    ...Object.entries(FRAMINGS).map(([name, query]) =>
      forEach(`${name} and`, USES, async ({ fetch, url }, use) => {
        const controller = new AbortController();
        const response = await fetch(url(query), { signal: controller.signal });
        const result = await outcome(() => use(response, controller));
        return [result, state(response)];
      })
    ),
  ),
  ...forEach(
    "a HEAD for",
    FRAMINGS,
    ({ fetch, url }, query) => fetch(url(query), { method: "HEAD" }),
  ),
  ...forEach(
    "the status",
    [201, 203, 205, 206, 304, 400, 401, 407, 416, 421, 501, 599],
    ({ fetch, url }, status) => fetch(url({ status })),
  ),
  "a 503 to a POST": ({ fetch, url }) =>
    fetch(url({ status: 503 }), { method: "POST", body: "a" }),
  ...forEach("gzip after", {
    "identity": { "accept-encoding": "identity" },
    "a range": { range: "bytes=0-" },
  }, ({ fetch, url }, headers) => fetch(url({ gzip: 1 }), { headers })),
  ...forEach("a body of the type", {
    "JSON with a BOM": ["application/json", '\ufeff{"a":1}'],
    "form": ["application/x-www-form-urlencoded", "a=1&b=%C3%A9"],
    "text in another charset": ["Text/Plain; Charset=latin1", "é"],
  }, async ({ fetch, url }, [type, text]) => {
    const headers = JSON.stringify({ "content-type": type });
    const get = () => fetch(url({ text, headers }));
    return [
      await outcome(async () => await (await get()).json()),
      await outcome(async () => [...await (await get()).formData()]),
      await (await get()).text(),
      (await (await get()).blob()).type,
    ];
  }),
  ...forEach("the class of the response with", FRAMINGS, async (it, query) => {
    const response = await it.fetch(it.url(query));
    const copy = response.clone();
    await Promise.all([response.bytes(), copy.bytes()]);
    return [response, copy].map((each) => ({
      constructor: each.constructor === Response,
      instance: each instanceof Response,
      tag: Object.prototype.toString.call(each),
      keys: Object.keys(each),
      json: JSON.stringify(each),
      sameHeaders: each.headers === each.headers,
    }));
  }),
  "changing the headers of a response": async ({ fetch, url }) => {
    const response = await fetch(url());
    return [response, response.clone()].map(({ headers, body }) => {
      body.cancel();
      try {
        headers.set("x-a", "1");
      } catch (error) {
        return error.name;
      }
    });
  },
  "an abort while the body is awaited": async ({ fetch, url }) => {
    const controller = new AbortController();
    const response = await fetch(url({ endless: 1 }), controller);
    const reading = response.text();
    controller.abort(REASON);
    return await reading;
  },
  "an abort while a read waits": async ({ fetch, url }) => {
    const controller = new AbortController();
    const response = await fetch(url({ endless: 1, size: 1 }), controller);
    const reader = response.body.getReader();
    await reader.read();
    const reading = reader.read();
    controller.abort("a string");
    return await reading;
  },
  ...forEach("an abort before the headers, of", {
    "init": (url, signal) => [url, { signal }],
    "a Request": (url, signal) => [new Request(url, { signal })],
    "a POST": (url, signal) => [url, { signal, method: "POST", body: "a" }],
  }, async ({ fetch, url, arrived }, argumentsFor) => {
    const controller = new AbortController();
    const call = fetch(...argumentsFor(url({ silent: 1 }), controller.signal));
    await arrived;
    controller.abort(REASON);
    return await call;
  }),
  "AbortSignal.timeout()": ({ fetch, url }) =>
    fetch(url({ silent: 1 }), { signal: AbortSignal.timeout(1) })
      .catch((error) => [error.name, error instanceof DOMException]),
};

/** These are bytes on a socket, and so HTTP/1 alone. */
export const RAW_RESPONSES = forEach(
  "an answer with",
  RAW,
  ({ fetch, raw }, answer) => fetch(raw(answer)),
);
