/** What needs neither a network nor files. */

import * as sluice from "@sluice/io";
import {
  assertContent,
  assertEquals,
  assertRejects,
  bytes,
  collect,
  content,
  streamOf,
  text,
} from "./tools.js";

const gzip = async (data) =>
  new Uint8Array(
    await new Response(
      streamOf(data).pipeThrough(new CompressionStream("gzip")),
    ).arrayBuffer(),
  );

const endless = {
  [Symbol.iterator]: () => ({ next: () => ({ value: new Uint8Array(1) }) }),
};

export const STREAM_CHECKS = {
  async "lines in three encodings"() {
    const utf16 = Uint8Array.of(0xff, 0xfe, 97, 0, 13, 0, 10, 0, 0xf6, 0);
    assertEquals(await collect(sluice.lines(utf16)), ["a", "ö"]);
    const body = new Response(bytes("\ufeffone\r\ntwö"));
    assertEquals(await collect(sluice.lines(body)), ["one", "twö"]);
    const cursor = await sluice.openText(Uint8Array.of(0x80), {
      encoding: "windows-1252",
    });
    assertEquals(await cursor.next(), "€");
  },

  async "search, with or without WebAssembly"() {
    const log = () => new Blob(["a needle\n".repeat(20_000)]);
    assertEquals((await sluice.count(log(), "needle")).count, 20_000);
    assertEquals(await sluice.countLines(log()), 20_000);
    const masked = sluice.replace(log(), "needle", "*").readable;
    assertEquals(await new Response(masked).text(), "a *\n".repeat(20_000));
  },

  async "events, JSON Lines and multipart"() {
    assertEquals(
      await collect(
        sluice.readEvents(bytes("id: 1\r\ndata: a\r\n\r\ndata: cut")),
      ),
      [{ type: "message", data: "a", id: "1" }],
    );
    assertEquals(await collect(sluice.jsonLines(bytes("1\n\n[2]"))), [1, [2]]);
    const form = new FormData();
    form.append("file", new Blob([content(100_000)]), "a.bin");
    const names = [];
    for await (const part of sluice.multipart(new Response(form))) {
      names.push(part.filename);
      assertContent(await sluice.readAll(part), 100_000);
    }
    assertEquals(names, ["a.bin"]);
  },

  async "gzip of two members, whole and cut"() {
    const members = [await gzip(bytes("one")), await gzip(bytes("two"))];
    const read = (chunks) => sluice.readAll(sluice.decompress(chunks));
    assertEquals(text(await read(members)), "onetwo");
    const padded = new Blob([...members, new Uint8Array(20)]);
    assertEquals(text(await read(padded)), "onetwo");
    const appended = new Blob([...members, "text"]);
    await assertRejects(() => read(appended), /DecodeError/);
    await assertRejects(() => read([members[0].subarray(0, -3)]), /Truncated/);
  },

  async "copy between web streams"() {
    const chunks = [];
    const sink = new WritableStream({ write: (it) => void chunks.push(it) });
    await sluice.copy(new Blob([content(300_000)]).stream(), sink);
    assertContent(await new Blob(chunks).arrayBuffer(), 300_000);
  },

  async "a silent source and an endless one both end"() {
    const sink = sluice.discardWriter;
    await assertRejects(
      () => sluice.copy(new ReadableStream(), sink(), { idleTimeout: 20 }),
      /TimeoutError.*idleTimeout/,
    );
    const signal = AbortSignal.timeout(20);
    await assertRejects(() => sluice.discard(endless, { signal }), /Timeout/);
  },

  // In workerd each check is a request, and these two follow each other.
  "a job is left running"() {
    sluice.discard(endless, { signal: AbortSignal.timeout(500) }).catch(
      () => {},
    );
    return new Promise((resolve) => setTimeout(resolve, 50));
  },

  async "the next job is not held up by it"() {
    const chunks = Array(200_000).fill(new Uint8Array(1));
    assertEquals(await sluice.discard(chunks), 200_000);
  },
};
