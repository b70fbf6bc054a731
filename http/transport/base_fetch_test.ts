import { assertEquals } from "@std/assert";
import { setUp } from "../_test_tools.ts";
import { createClient } from "../mod.ts";

function replaceGlobal(fetch) {
  const before = globalThis.fetch;
  globalThis.fetch = fetch;
  return { [Symbol.dispose]: () => void (globalThis.fetch = before) };
}

const WRAPPERS = {
  "the client's own": (fetch) => fetch,
  "a wrapper": (fetch) => (url, init) => fetch(url, { ...init }),
  "a wrapper with another signal": (fetch) => (url, init) =>
    fetch(url, {
      ...init,
      signal: AbortSignal.any([init?.signal ?? []].flat()),
    }),
  "a wrapper that waits and changes the URL": (fetch) => async (url, init) =>
    await fetch(await `${url}?`, init),
  "a wrapper that waits and adds a deadline": (fetch) => async (url, init) =>
    await fetch(url, { ...await init, signal: new AbortController().signal }),
};

for (const [name, wrap] of Object.entries(WRAPPERS)) {
  Deno.test(`the global fetch may be ${name}`, async () => {
    await using t = setUp({
      handler: async (request) => new Response(await request.text()),
      faults: [{ effect: "status", status: 503 }],
    });
    using _ = replaceGlobal(wrap(t.fetch));
    const response = await fetch(t.url, { method: "PUT", body: "ok" });
    assertEquals(await response.text(), "ok");
    assertEquals([t.requests.length, t.eventsOf("attempt").length], [2, 2]);
  });
}

Deno.test("a client that a wrapper makes on first use finds the real fetch", async () => {
  await using t = setUp({ body: "ok" });
  let client;
  using _ = replaceGlobal((url, init) =>
    (client ??= createClient()).fetch(url, init)
  );
  assertEquals(await (await fetch(t.url)).text(), "ok");
  client.close();
});

Deno.test("another client does not retry through the global one", async () => {
  await using t = setUp({
    body: "",
    faults: () => ({ effect: "status", status: 503 }),
  });
  using _ = replaceGlobal(t.fetch);
  using other = createClient({ retry: { delay: 0 } });
  await (await other.fetch(t.url)).text();
  assertEquals(t.requests.length, 4);
});

Deno.test("a test double gets every request, however alike they are", async () => {
  await using t = setUp({ body: "real" });
  using _ = replaceGlobal(async () => new Response(await "double"));
  const texts = await Promise.all(
    [1, 2, 3].map(async () =>
      await (await t.fetch(t.url, { redirect: "manual" })).text()
    ),
  );
  assertEquals([texts, t.requests.length], [["double", "double", "double"], 0]);
});

Deno.test("a wrapper that waits and makes a Request is found out, and then passed over", async () => {
  await using t = setUp({ body: "ok" });
  let calls = 0;
  using _ = replaceGlobal(async (url, init) => {
    calls++;
    return await t.fetch(await new Request(url, init));
  });
  assertEquals(await (await fetch(t.url)).text(), "ok");
  calls = 0;
  assertEquals(await (await fetch(t.url)).text(), "ok");
  assertEquals([calls, t.requests.length], [1, 2]);
});

Deno.test("calls that are alike, or share a signal, are not taken for our own", async () => {
  await using t = setUp({ body: "real" }, {
    fetch: async () => new Response(await "injected"),
  });
  using client = createClient();
  const { signal } = new AbortController();
  const manual = () => t.fetch(new Request(t.url, { redirect: "manual" }));
  const all = [
    manual(),
    manual(),
    client.fetch("data:,a", { signal }),
    client.fetch(t.url, { signal }),
  ];
  assertEquals(
    await Promise.all(all.map(async (it) => await (await it).text())),
    ["injected", "injected", "a", "real"],
  );
});
