// deno-lint-ignore-file no-import-prefix
/** Packages that take a `fetch`, driven through the client against faults. */

import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Octokit } from "npm:@octokit/core@7.0.8";
import ky from "npm:ky@2.2.0";
import { createFetch } from "npm:ofetch@1.5.1";
import OpenAI, { toFile } from "npm:openai@7.79.0";
import { setUp, SHORT } from "../../http/_test_tools.ts";

const JSON_TYPE = { "content-type": "application/json" };
const ITEMS = Array.from({ length: 30_000 }, (_, i) => i);
const LIST = { body: JSON.stringify(ITEMS), headers: JSON_TYPE };
const BUSY = { effect: "status", status: 503, retryAfter: 0 };
const STALL_AND_CUT = [{ at: 50_000, effect: "stall" }, {
  at: 50_000,
  effect: "close",
}];
const echo = async (request) =>
  new Response(await request.text(), { headers: JSON_TYPE });

const openai = ({ url, fetch }, options) =>
  new OpenAI({ apiKey: "key", baseURL: url, fetch, ...options });
const CHAT = { model: "m", messages: [{ role: "user", content: "hi" }] };

Deno.test("openai: a completion that was refused unseen is paid for once", async () => {
  await using t = setUp(
    { handler: echo, faults: [{ at: "request", effect: "goaway" }] },
    { retry: false },
    "HTTP/2",
  );
  assertEquals(
    await openai(t, { maxRetries: 0 }).chat.completions.create(CHAT),
    CHAT,
  );
  assertEquals(t.requests.map(({ status }) => status), [undefined, 200]);
  assertEquals(t.sent("authorization")[1], "Bearer key");
});

Deno.test("openai: a stream that stalls fails after what has come", async () => {
  const event = `data: {"choices":[{"delta":{"content":"a"}}]}\n\n`;
  const headers = { "content-type": "text/event-stream" };
  await using t = setUp({
    handler: () =>
      new Response(new Blob([event.repeat(3)]).stream(), { headers }),
    faults: [{ at: event.length * 2, effect: "stall" }],
  }, { idleTimeout: SHORT * 3 });
  let text = "";
  await assertRejects(
    async () => {
      const stream = await openai(t).chat.completions.create({
        ...CHAT,
        stream: true,
      });
      for await (const { choices } of stream) text += choices[0].delta.content;
    },
    Error,
    "idleTimeout",
  );
  assertEquals([text, t.requests.length], ["aa", 1]);
});

Deno.test("openai: a file is uploaded as a form", async () => {
  await using t = setUp({
    handler: async (request) =>
      Response.json({
        text: await (await request.formData()).get("file").text(),
      }),
  });
  const file = await toFile(new Blob(["abc"]), "a.txt");
  assertEquals(await openai(t).files.create({ file, purpose: "batch" }), {
    text: "abc",
  });
});

Deno.test("openai: one side retries, as the docs advise, or they multiply", async () => {
  for (
    const [retry, maxRetries, requests] of [[false, 2, 3], [3, 0, 4], [
      3,
      2,
      12,
    ]]
  ) {
    await using t = setUp({ body: "", faults: () => BUSY }, { retry });
    await assertRejects(
      () => openai(t, { maxRetries }).models.list(),
      OpenAI.InternalServerError,
    );
    assertEquals(t.requests.length, requests);
  }
});

Deno.test("ky: a Request keeps its length through a retry and a 307", async () => {
  await using t = setUp({
    handler: (request) =>
      request.url.endsWith("new")
        ? echo(request)
        : Response.redirect(`${request.url}new`, 307),
    faults: [BUSY],
  });
  assertEquals(
    await ky.put(t.url, { fetch: t.fetch, retry: 0, json: [1] }).json(),
    [1],
  );
  assertEquals(t.sent("content-length"), ["3", "3", "3"]);
});

Deno.test("ky: a body heals, and ky's own timeout still ends a call", async () => {
  await using t = setUp({ ...LIST, faults: STALL_AND_CUT }, {
    idleTimeout: SHORT,
  });
  assertEquals(await ky(t.url, { fetch: t.fetch, retry: 0 }).json(), ITEMS);
  await using silent = setUp({ body: "", faults: [{ effect: "stall" }] });
  const error = await assertRejects(() =>
    ky(silent.url, { fetch: silent.fetch, retry: 0, timeout: 50 })
  );
  assertEquals(error.name, "TimeoutError");
});

Deno.test("ofetch: its options pass through, and a body heals", async () => {
  await using t = setUp({ ...LIST, faults: [BUSY, ...STALL_AND_CUT] }, {
    idleTimeout: SHORT,
  });
  assertEquals(
    await createFetch({ fetch: t.fetch })(t.url, { timeout: 0 }),
    ITEMS,
  );
  await using posts = setUp({ handler: echo });
  const post = { method: "POST", body: { a: 1 }, retry: false };
  assertEquals(await createFetch({ fetch: posts.fetch })(posts.url, post), {
    a: 1,
  });
});

Deno.test("octokit: a body heals, and a failure shows its reason", async () => {
  const octokit = ({ url, fetch }) =>
    new Octokit({ baseUrl: url.slice(0, -1), request: { fetch } });
  await using t = setUp({ ...LIST, faults: STALL_AND_CUT }, {
    idleTimeout: SHORT,
  });
  assertEquals((await octokit(t).request("GET /items")).data, ITEMS);
  await using broken = setUp({ body: "", faults: () => ({ effect: "reset" }) });
  const { message } = await assertRejects(() =>
    octokit(broken).request("POST /items", { a: 1 })
  );
  assertMatch(message, /reset/i);
  assertEquals(broken.requests.length, 1);
});
