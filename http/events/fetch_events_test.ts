import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { outcomeOf, utf8 } from "../../boundary/_test_util.ts";
import { deferred } from "../../io/time/scheduling.ts";
import { setUp, SHORT, testProtocols } from "../_test_tools.ts";
import {
  fetchEvents,
  HttpError,
  LimitError,
  TimeoutError,
  TruncatedError,
} from "../mod.ts";

const headers = { "content-type": "text/event-stream" };
const DATA = ["a", "é\nb", "c"];
const EVENTS = [
  "id: 1\ndata: a\n\n",
  "id: 2\r\ndata: é\r\ndata: b\r\n\r\n",
  "id: 3\ndata: c\n\n",
];

/** Resumes by id, and answers 204 when all has been had. */
function handler(request) {
  const rest = EVENTS.slice(Number(request.headers.get("last-event-id")));
  return rest.length > 0
    ? new Response(new Blob(rest).stream(), { headers })
    : new Response(null, { status: 204 });
}

/** Answers with one text after another, and then 204. */
const answering = (...texts) => () =>
  texts.length > 0
    ? new Response(texts.shift(), { headers })
    : new Response(null, { status: 204 });

async function dataOf(url, options) {
  const { got, error } = await outcomeOf(fetchEvents(url, options));
  return { data: got.map(({ data }) => data), error };
}

testProtocols(
  "fetchEvents loses and doubles nothing at a cut at any byte",
  async (start) => {
    let next = null;
    const faults = () => [next, next = null][0];
    await using t = start({ handler, faults });
    for (let at = 0; at < utf8(EVENTS.join("")).length; at++) {
      next = { at, effect: at % 2 ? "close" : "reset-stream" };
      const outcome = await dataOf(t.url, { client: t.client });
      assertEquals(outcome, { data: DATA, error: undefined }, `${at}`);
    }
  },
  ["HTTP/1.1", "HTTP/2"],
);

testProtocols(
  "fetchEvents gets over a silent connection and a restart",
  async (start) => {
    const busy = { effect: "status", status: 503 };
    await using t = start({
      handler,
      faults: [{ at: 22, effect: "blackhole" }, ...Array(5).fill(busy)],
    });
    const outcome = await dataOf(t.url, {
      client: t.client,
      idleTimeout: SHORT,
    });
    assertEquals(outcome, { data: DATA, error: undefined });
    assertEquals(t.sent("last-event-id").slice(0, 7), [
      null,
      ...Array(6).fill("1"),
    ]);
    assertEquals(t.sent("accept")[0], "text/event-stream");
  },
);

Deno.test("fetchEvents takes comments for life, and closes when left", async () => {
  const left = deferred();
  let beats = 0;
  const body = new ReadableStream({
    async pull(controller) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      if (beats >= 0) {
        controller.enqueue(utf8(++beats === 25 ? "data: a\n\n" : ":\n"));
      }
    },
    cancel: () => left.resolve(beats = -1),
  });
  await using t = setUp({ handler: () => new Response(body, { headers }) });
  for await (const { data } of fetchEvents(t.url, { idleTimeout: SHORT })) {
    assertEquals(data, "a");
    break;
  }
  await left.promise;
  assertEquals(t.requests.length, 1);
  await new Promise((resolve) => setTimeout(resolve, 20));
});

Deno.test("fetchEvents keeps an id across connections, until it is emptied", async () => {
  await using t = setUp({
    handler: answering(
      "data: a\n\n",
      "id: €\n\n",
      "data: b\n\nid: cut\n",
      "id\ndata: c\n\n",
    ),
  });
  const options = { client: t.client, headers: { "Last-Event-ID": "0" } };
  const events = await Array.fromAsync(fetchEvents(t.url, options));
  assertEquals(events.map(({ id }) => id), ["0", "€", ""]);
  const euro = "\xe2\x82\xac";
  assertEquals(t.sent("last-event-id"), ["0", "0", euro, euro, null]);

  await using resumed = setUp({ handler });
  const { client, url } = resumed;
  assertEquals((await dataOf(url, { client, lastEventId: "2" })).data, ["c"]);
});

Deno.test("fetchEvents obeys retry:, backs off, and gives up", async () => {
  await using t = setUp({
    handler: answering(
      "retry: 8\ndata: a\n\n",
      "retry: x\n",
      ...Array(9).fill(""),
    ),
    faults: [null, { effect: "status", status: 503 }],
  }, { retry: { limit: 5 } });
  const { data, error } = await dataOf(t.url, { client: t.client });
  assertEquals(data, ["a"]);
  assert(
    error instanceof TruncatedError && /with no event/.test(error.message),
  );
  const delays = t.eventsOf("retry").map(({ delay }) => delay);
  assertEquals([delays.length, ...delays.slice(0, 3)], [5, 8, 8, 8]);
  assert(delays[4] >= 16 && delays[4] <= 32, `${delays}`);
});

Deno.test("fetchEvents repeats a POST only where the caller allows it", async () => {
  const cut = { at: 22, effect: "close" };
  const unframed = [{ effect: "no-length", framing: "close" }, cut];
  const keyed = { headers: { "idempotency-key": "k" } };
  const cases = [
    [{}, null, 3, undefined, 1],
    [{}, cut, 1, TruncatedError, 1],
    [{}, unframed, 1, TruncatedError, 1],
    [{ idleTimeout: SHORT }, { at: 22, effect: "stall" }, 1, TimeoutError, 1],
    [{}, { effect: "status", status: 503 }, 0, HttpError, 1],
    [{}, { at: "request", effect: "close" }, 0, TypeError, 1],
    [keyed, cut, 3, undefined, 2],
    [{ retry: { shouldRetry: () => true } }, cut, 3, undefined, 2],
    [{ reconnect: true }, cut, 3, undefined, 3],
    [{ reconnect: true }, { effect: "status", status: 503 }, 3, undefined, 3],
    [{ ...keyed, reconnect: false }, cut, 1, TruncatedError, 1],
  ];
  await Promise.all(
    cases.map(async ([options, fault, count, type, sent], i) => {
      await using t = setUp({
        async handler(request) {
          assertEquals(await request.text(), "prompt");
          return handler(request);
        },
        faults: [fault],
      });
      const post = { client: t.client, method: "POST", body: "prompt" };
      const { data, error } = await dataOf(t.url, { ...post, ...options });
      assertEquals(
        [i, data, error?.constructor, t.requests.length],
        [i, DATA.slice(0, count), type, sent],
      );
    }),
  );

  await using t = setUp({
    handler: answering("data: no id\n\ndata: b\n\n"),
    faults: [{ at: 16, effect: "close" }],
  });
  const { error } = await dataOf(t.url, { ...keyed, method: "POST" });
  assertEquals([error.constructor, t.requests.length], [TruncatedError, 1]);
});

Deno.test("fetchEvents reads a GET once if told to", async () => {
  for (const options of [{ reconnect: false }, { retry: false }]) {
    await using t = setUp({ handler });
    assertEquals(await dataOf(t.url, options), {
      data: DATA,
      error: undefined,
    });
    assertEquals(t.requests.length, 1);
  }
});

Deno.test("fetchEvents fails for what is no event stream, without a secret", async () => {
  const cases = [
    [{ effect: "status", status: 401 }, HttpError, "401", 1],
    [{ effect: "status", status: 500 }, HttpError, "500", 4],
    [{ effect: "page" }, TypeError, '"text/html', 1],
    [null, LimitError, "maxLength", 1],
  ];
  for (const [fault, type, words, sent] of cases) {
    await using t = setUp({ handler, faults: () => fault });
    const options = { client: t.client, maxLength: 3 };
    const { error } = await dataOf(`${t.url}?key=secret`, options);
    assert(error instanceof type && error.message.includes(words), `${error}`);
    assertEquals([error.message.includes("secret"), t.requests.length], [
      false,
      sent,
    ]);
  }
});

Deno.test("a signal, timeout and return() end every wait of fetchEvents", async () => {
  const waits = [
    { faults: () => ({ effect: "stall" }) },
    { faults: () => ({ at: 3, effect: "stall" }) },
    {},
  ];
  for (const wait of waits) {
    const handler = () => new Response("retry: 99999999999\n\n", { headers });
    await using t = setUp({ handler, ...wait });
    const signal = AbortSignal.timeout(30);
    assertEquals((await dataOf(t.url, { signal })).error, signal.reason);
    assertEquals((await dataOf(t.url, { timeout: 30 })).error.phase, "total");
    const events = fetchEvents(t.url)[Symbol.asyncIterator]();
    const pending = events.next();
    await new Promise((resolve) => setTimeout(resolve, 30));
    await events.return();
    assertEquals((await pending).done, true);
  }
});

Deno.test("fetchEvents checks its arguments before any request", async () => {
  await using t = setUp({ handler });
  const body = new Blob(["once"]).stream();
  const wrong = [
    [{ reconnect: "yes" }, "reconnect"],
    [{ lastEventId: 7 }, "lastEventId"],
    [{ client: {} }, "createClient"],
    [{ body: "x" }, "GET"],
    [{ method: "POST", body, reconnect: true }, "function"],
  ];
  for (const [options, words] of wrong) {
    assertThrows(() => fetchEvents(t.url, options), TypeError, words);
  }
  assertThrows(() => fetchEvents("file:///events"), TypeError);
  const signal = AbortSignal.abort(new RangeError());
  await assertRejects(
    () => Array.fromAsync(fetchEvents(t.url, { signal })),
    RangeError,
  );
  assertEquals([body.locked, t.requests.length], [false, 0]);
});
