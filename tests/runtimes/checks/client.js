/** The client, against fault servers. */

import * as sluice from "@sluice/io";
import {
  assertContent,
  assertEquals,
  assertRejects,
  bytes,
  collect,
  content,
  streamOf,
} from "./tools.js";

const SIZE = 400_000;
const CUT = { at: 150_000, effect: "close" };

/** Runs `use` with a client that retries without a pause. */
async function withClient(options, use) {
  const client = sluice.createClient({ retry: { delay: 0 }, ...options });
  try {
    return await use(client);
  } finally {
    client.close();
  }
}

const get = (input, init, options) =>
  withClient(options, async ({ fetch }) => {
    const response = await fetch(input, init);
    return { response, body: await response.arrayBuffer() };
  });

/** What an `echo` server says of the request. */
const send = async (input, init) =>
  JSON.parse(new TextDecoder().decode((await get(input, init)).body));

async function downloadToSink(url) {
  const chunks = [];
  const sink = sluice.toWriter((chunk) => chunks.push(chunk));
  await sluice.download(url, { sink, retry: { delay: 0 } });
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

export const CLIENT_CHECKS = {
  async "a status and lost connections are retried"({ serve }) {
    const faults = [
      { effect: "reset" },
      { effect: "close" },
      { effect: "status", status: 503 },
    ];
    const server = await serve({ size: 10, faults });
    assertContent((await get(server.url)).body, 10);
  },

  async "a body resumes after a cut and a stall"({ serve }) {
    const faults = [CUT, { at: 100_000, effect: "stall" }];
    const server = await serve({ size: SIZE, faults });
    assertContent((await get(server.url, { idleTimeout: 1000 })).body, SIZE);
  },

  async "a cut that cannot be resumed is an error"({ serve }) {
    const server = await serve({ size: SIZE, etag: false, faults: [CUT] });
    await assertRejects(() => get(server.url), /TruncatedError/);
  },

  async "two versions are never joined"({ serve }) {
    const server = await serve({ size: SIZE, etag: "changing", faults: [CUT] });
    await assertRejects(() => get(server.url), /ChangedError/);
  },

  async "a silent server and an abort end a call"({ serve }) {
    const { url } = await serve({ size: 1, always: { effect: "stall" } });
    await assertRejects(
      () => get(url, { headersTimeout: 100, retry: false }),
      /TimeoutError.*headersTimeout/,
    );
    const controller = new AbortController();
    setTimeout(() => controller.abort(new RangeError("mine")), 50);
    await assertRejects(() => get(url, { signal: controller.signal }), /mine/);
  },

  async "gzip reads right"({ serve, runtime }) {
    for (const size of [10, SIZE]) {
      const server = await serve({ size, encoding: "gzip" });
      assertContent((await get(server.url)).body, size);
      // These hide the coding and the length, so that the end must be confirmed.
      const requests = /Deno 2\.[15]\./.test(runtime) ? 2 : 1;
      assertEquals((await server.requests()).length, requests);
    }
  },

  async "gzip that is sent unasked downloads whole"({ serve }) {
    const { url } = await serve({ size: SIZE, encoding: "gzip" });
    // A runtime either decodes it, or leaves it as it was sent.
    const saved = await downloadToSink(url);
    assertContent(await sluice.readAll(sluice.decompress(saved)), SIZE);
  },

  async "zstd reads as it does with fetch"({ serve }) {
    for (const size of [10, SIZE]) {
      const { url } = await serve({ size, encoding: "zstd" });
      const bare = new Uint8Array(await (await fetch(url)).arrayBuffer());
      const ours = new Uint8Array((await get(url)).body);
      assertEquals([ours.length, ours.join() === bare.join()], [
        bare.length,
        true,
      ]);
    }
  },

  async "a redirect is followed, also by a resume"({ serve }) {
    const target = await serve({ size: SIZE, faults: [CUT] });
    const front = await serve({ redirect: target.url });
    const { response, body } = await get(front.url);
    assertContent(body, SIZE);
    assertEquals(
      [response.status, response.url, response.redirected],
      [200, target.url, true],
    );
    await assertRejects(
      () => get(front.url, { redirect: "error", retry: false }),
      /TypeError/,
    );
  },

  async "a clone reads as its original does"({ serve }) {
    const { url } = await serve({ size: SIZE, faults: [CUT] });
    await withClient({}, async ({ fetch }) => {
      const response = await fetch(url);
      const both = [response.clone(), response].map((it) => it.arrayBuffer());
      for (const body of await Promise.all(both)) assertContent(body, SIZE);
    });
  },

  async "bodies at hand keep their length through a retry and a 307"(
    { serve },
  ) {
    const form = () => new URLSearchParams({ a: "b" });
    for (const body of ["abc", bytes("abc"), new Blob(["abc"]), form(), ""]) {
      const faults = [{ effect: "status", status: 503 }];
      const target = await serve({ echo: true, faults });
      const { url } = await serve({ redirect: target.url });
      const { size, length } = await send(url, { method: "PUT", body });
      assertEquals([size, Number(length)], body === "" ? [0, 0] : [3, 3]);
    }
  },

  async "a Request's body is sent"({ serve, runtime }) {
    // workerd does not tell such a body from a stream.
    const isSeen = runtime !== "workerd";
    const faults = isSeen ? [{ effect: "status", status: 503 }] : [];
    const { url } = await serve({ echo: true, faults });
    for (const body of ["abc", new Blob(["abc"]), new URLSearchParams("a=b")]) {
      const { size, length } = await send(
        new Request(url, { method: "PUT", body }),
      );
      assertEquals([size, length], [3, "3"]);
    }
  },

  async "a function's body is retried, and its progress is told"({ serve }) {
    for (const headers of [{}, { "content-length": `${SIZE}` }]) {
      const faults = [{ effect: "status", status: 503 }];
      const { url } = await serve({ echo: true, faults });
      let last;
      const { size } = await send(url, {
        method: "PUT",
        headers,
        body: () => streamOf(content(SIZE)),
        onUploadProgress: ({ written }) => last = written,
      });
      assertEquals([size, last], [SIZE, SIZE]);
    }
  },

  async "a stream is sent once, and refused when it is used"(
    { serve, runtime },
  ) {
    const { url } = await serve({ echo: true });
    const body = streamOf(bytes("a"), bytes("bc"));
    const sending = () => send(url, { method: "POST", body });
    // A browser streams over HTTP/2 alone.
    if (runtime === "Chromium") await assertRejects(sending, /TypeError/);
    else assertEquals((await sending()).size, 3);
    await assertRejects(sending, /TypeError.*read already/);
  },

  async "a moving upload outlasts headersTimeout"({ serve }) {
    const always = { at: "request", effect: "throttle", rate: 16e6 };
    const { url } = await serve({ echo: true, always });
    let last;
    const { size } = await send(url, {
      method: "POST",
      body: new Uint8Array(64e6),
      headersTimeout: 2500,
      onUploadProgress: (progress) => last = progress,
    });
    assertEquals([size, last.written, last.total], [64e6, 64e6, 64e6]);
  },

  async "a POST is sent at most once"({ serve, runtime }) {
    for (const body of ["abc", undefined]) {
      const server = await serve({
        echo: true,
        faults: [null, { effect: "close" }],
      });
      await withClient({}, async ({ fetch }) => {
        await (await fetch(server.url, { method: "PUT" })).text();
        await fetch(server.url, { method: "POST", body })
          .then((response) => response.text(), () => {});
      });
      const posts = (await server.requests()).length - 1;
      // A browser resends it by itself, as the docs say.
      assertEquals(posts, runtime === "Chromium" ? 2 : 1);
    }
  },

  async "the client may be the global fetch"({ serve }) {
    const { url } = await serve({ size: SIZE, faults: [CUT] });
    const before = globalThis.fetch;
    try {
      await withClient({}, async (client) => {
        globalThis.fetch = client.fetch;
        assertContent(await (await fetch(url)).arrayBuffer(), SIZE);
      });
    } finally {
      globalThis.fetch = before;
    }
  },

  async "connection options are followed or refused by name"(
    { serve, runtime },
  ) {
    const server = await serve({ size: 10, tls: true });
    const options = { connection: { caCerts: [server.ca] } };
    if (/Chromium|workerd/.test(runtime)) {
      return await assertRejects(
        () => get(server.url, {}, options),
        /connection.caCerts/,
      );
    }
    await assertRejects(() => get(server.url), /certificate is not signed/);
    await withClient(
      { ...options, headersTimeout: 1000 },
      async ({ fetch }) => {
        assertContent(await (await fetch(server.url)).arrayBuffer(), 10);
        // Over HTTP/2, only a new connection gets over this.
        await server.blackhole();
        assertContent(await (await fetch(server.url)).arrayBuffer(), 10);
      },
    );
    const { protocol } = (await server.requests())[0];
    assertEquals(protocol, /Deno|Node 26/.test(runtime) ? "h2" : "http/1.1");
  },

  async "a download to a sink takes a mirror, and verifies or says why not"(
    { serve, runtime },
  ) {
    const gone = await serve({ size: 9, always: { status: 404 } });
    const { url } = await serve({ size: 9 });
    const run = (checksum) =>
      sluice.download(() => gone.url, {
        sink: new WritableStream(),
        mirrors: [url],
        checksum,
      });
    assertEquals((await run()).size, 9);
    await assertRejects(
      () => run("0".repeat(64)),
      /Chromium|workerd/.test(runtime)
        ? /Cannot verify a checksum/
        : /ChecksumError/,
    );
  },

  async "over HTTP/2, a refused POST is resent and a reset is no end"(
    { serve, runtime },
  ) {
    if (!/Deno|Node 26/.test(runtime)) return;
    const goaway = { effect: "goaway" };
    const post = async (fault) => {
      const { url, ca, requests } = await serve({
        echo: true,
        tls: true,
        faults: [fault],
      });
      const options = { connection: { caCerts: [ca] } };
      const isOk = await get(url, { method: "POST", body: "a" }, options).then(
        () => true,
        () => false,
      );
      return [isOk, (await requests()).length];
    };
    assertEquals(await post({ at: "request", ...goaway }), [true, 2]);
    for (const effect of ["close", "reset", "reset-stream"]) {
      assertEquals(await post([goaway, { effect }]), [false, 1]);
    }
    const faults = [{ at: 1000, effect: "reset-stream", code: "CANCEL" }];
    const { url, ca } = await serve({
      size: SIZE,
      encoding: "gzip",
      tls: true,
      announces: true,
      faults,
    });
    await get(url, {}, { connection: { caCerts: [ca] } }).then(
      ({ body }) => assertContent(body, SIZE),
      (error) =>
        assertRejects(() => Promise.reject(error), /Truncated|Changed/),
    );
  },

  async "a download to a sink and a remote file resume"({ serve }) {
    const { url } = await serve({ size: SIZE, faults: [CUT, null, null, CUT] });
    assertContent(await downloadToSink(url), SIZE);
    const file = await sluice.openRemote(url, { retry: { delay: 0 } });
    assertContent(await sluice.readAll(file), SIZE);
    await file.close();
  },

  async "events reconnect after a cut"({ serve }) {
    const { url } = await serve({
      events: 3,
      faults: [{ at: 30, effect: "close" }],
    });
    const events = await collect(sluice.fetchEvents(url));
    assertEquals(events.map(({ data }) => data), ["1", "2", "3"]);
  },

  async "what needs files is done or refused by name"({ runtime }) {
    const reading = () => sluice.readFileWithInfo("absent");
    if (/Chromium|workerd/.test(runtime)) {
      await assertRejects(reading, /in this runtime/);
      await assertRejects(
        () => sluice.download("http://127.0.0.1:9/"),
        /no file system/,
      );
    } else await assertRejects(reading, /absent|needs Deno/);
  },
};
