import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import {
  assertBytes,
  bytes,
  countingController,
  delay,
  never,
  noise,
  socketPair,
  tempFolder,
  text,
} from "../../io/_test_tools.ts";
import { TimeoutError, toReader, toWriter } from "../../io/reader.ts";
import {
  awkwardReader,
  awkwardSources,
  awkwardWriter,
} from "../../testing/mod.ts";
import { copy } from "./copy.ts";
import { readAll } from "./read_all.ts";

const endless = () => ({ read: (p) => Promise.resolve(p.length) });
const nowhere = () => ({ write: (p) => Promise.resolve(p.length) });

Deno.test("copy moves the same bytes for every source, sink and buffer", async () => {
  const data = noise(700);
  for (
    const options of [{}, { buffer: 7 }, { buffer: new Uint8Array(64) }, {
      writeTimeout: 60_000,
    }]
  ) {
    for (const face of [(sink) => sink, (sink) => sink.writable, toWriter]) {
      const bytesStream = {
        name: "byte stream",
        source: new Blob([data]).stream(),
      };
      for (const { name, source } of [bytesStream, ...awkwardSources(data)]) {
        const sink = awkwardWriter({ size: "random", empty: true });
        assertEquals(await copy(source, face(sink), options), 700, name);
        assertBytes(sink.bytes(), data, name);
        assertEquals(sink.state, "open");
      }
    }
  }
});

Deno.test("copy goes from a file through a socket to a file", async () => {
  await using folder = await tempFolder();
  const data = noise(9_000_001);
  await Deno.writeFile(`${folder.path}/in`, data);
  const [near, far] = await socketPair();
  const options = { close: true, idleTimeout: 60_000, writeTimeout: 60_000 };
  await Promise.all([
    copy(await Deno.open(`${folder.path}/in`), near, options),
    copy(far, await Deno.create(`${folder.path}/out`), options),
  ]);
  assertBytes(await Deno.readFile(`${folder.path}/out`), data);
});

Deno.test("between two files, copy keeps to its limit and then goes on from there", async () => {
  await using folder = await tempFolder();
  const data = noise(7_000_001);
  await Deno.writeFile(`${folder.path}/from`, data);
  for (const buffer of [undefined, 100_003]) {
    using from = await Deno.open(`${folder.path}/from`);
    using to = await Deno.create(`${folder.path}/to`);
    const options = { buffer, writeTimeout: 60_000 };
    assertEquals(await copy(from, to, { ...options, limit: 4_000_000 }), 4e6);
    assertEquals(await from.seek(0, Deno.SeekMode.Current), 4e6);
    assertEquals(await copy(from, to, options), 3_000_001);
    assertBytes(await Deno.readFile(`${folder.path}/to`), data);
  }
});

Deno.test("copy reads the next chunk while it writes the last", async () => {
  const second = Promise.withResolvers();
  function* source() {
    yield bytes("a");
    second.resolve();
    yield bytes("b");
  }
  assertEquals(
    await copy(source(), { write: (p) => second.promise.then(() => p.length) }),
    2,
  );
});

Deno.test("copy leaves streams open and unlocked, or closes both if told to", async () => {
  const [source, sink] = [awkwardReader("abc"), awkwardWriter()];
  await copy(source.readable, sink.writable, { limit: 1 });
  assertFalse(source.readable.locked || sink.writable.locked || source.closed);
  await copy(source.readable, sink.writable, { limit: 1, close: true });
  assertEquals([source.closed, sink.state, sink.text()], [
    true,
    "closed",
    "ab",
  ]);
});

Deno.test("limit takes no more than it copies", async () => {
  for (const limit of [0, 1, 5]) {
    const reader = awkwardReader("abcdefgh", { size: Infinity });
    assertEquals(await copy(reader, nowhere(), { limit }), limit);
    assertEquals(reader.offset, limit);
    for (
      const source of [
        toReader([bytes("abcdefgh")]),
        new Blob(["abcdefgh"]).stream(),
      ]
    ) {
      await copy(source, nowhere(), { limit });
      assertEquals(text(await readAll(source)), "abcdefgh".slice(limit));
    }
  }
});

Deno.test("a failure on either side closes the source, aborts the sink and tells how far it got", async () => {
  const error = new Error("broken");
  for (
    const [reading, writing] of [[{ failAt: 3, error }, {}], [{ size: 5 }, {
      failAt: 3,
      error,
    }]]
  ) {
    const [source, sink] = [
      awkwardReader("abcdef", reading),
      awkwardWriter(writing),
    ];
    const reports = [];
    const onProgress = ({ written }) => reports.push(written);
    assertStrictEquals(
      await assertRejects(() => copy(source, sink, { onProgress })),
      error,
    );
    assertEquals([source.closed, sink.state, sink.text(), reports.at(-1)], [
      true,
      "aborted",
      "abc",
      3,
    ]);
  }
});

Deno.test("each limit names its phase", async () => {
  for (
    const [phase, options, reading, writing] of [
      ["read", { idleTimeout: 10, writeTimeout: 60_000 }, { stallAt: 0 }, {}],
      ["write", { writeTimeout: 10, idleTimeout: 60_000 }, {}, { stallAt: 0 }],
      ["speed", { minSpeed: 1000, speedWindow: 10 }, { stallAt: 1 }, {}],
      ["total", { timeout: 10 }, { stallAt: 1 }, {}],
    ]
  ) {
    const [source, sink] = [
      awkwardReader("abc", reading),
      awkwardWriter(writing),
    ];
    const error = await assertRejects(
      () => copy(source, sink, options),
      TimeoutError,
    );
    assertEquals([error.phase, source.closed, sink.state], [
      phase,
      true,
      "aborted",
    ]);
  }
});

Deno.test("idleTimeout does not run while the sink is busy", async () => {
  const released = Promise.withResolvers();
  async function* source() {
    yield bytes("a");
    yield await released.promise;
  }
  const sink = toWriter(() =>
    delay(60).then(() => released.resolve(bytes("b")))
  );
  assertEquals(await copy(source(), sink, { idleTimeout: 20 }), 2);
});

Deno.test("under writeTimeout a large write goes out in pieces", async () => {
  const sizes = [];
  const sink = new WritableStream({
    write: (chunk) => void sizes.push(chunk.length),
  });
  await copy(new Uint8Array(2 ** 20), sink, {
    writeTimeout: 60_000,
    buffer: 2 ** 20,
  });
  assertEquals(sizes.slice(0, 2), [16_384, 32_768]);
});

Deno.test("an abort ends a copy that never waits, and one where nothing answers", async () => {
  const stuck = { read: never, write: never, close: never };
  for (
    const [source, sink] of [[endless(), nowhere()], [stuck, nowhere()], [
      endless(),
      stuck,
    ]]
  ) {
    const controller = countingController();
    setTimeout(() => controller.abort("enough"), 5);
    const reason = await copy(source, sink, { signal: controller.signal })
      .catch((reason) => reason);
    assertEquals([reason, controller.listeners.size], ["enough", 0]);
  }
});

Deno.test("a signal that is aborted already lets no byte through", async () => {
  const [source, sink] = [awkwardReader("abc"), awkwardWriter()];
  await assertRejects(
    () => copy(source, sink, { signal: AbortSignal.abort() }),
    DOMException,
  );
  assertEquals([source.offset, source.closed, sink.state], [
    0,
    true,
    "aborted",
  ]);
});

Deno.test("rate holds a copy back, and is no reason for a timeout", async () => {
  const start = performance.now();
  await copy(new Uint8Array(15_000), nowhere(), {
    rate: 100_000,
    idleTimeout: 20,
    writeTimeout: 20,
  });
  assert(performance.now() - start >= 149);
});

Deno.test("progress comes at the interval and once at the end", async () => {
  const ticked = Promise.withResolvers();
  async function* source() {
    yield new Uint8Array(25);
    await ticked.promise;
    yield new Uint8Array(75);
  }
  const reports = [];
  const onProgress = (progress) => {
    if (progress.written === 0) return;
    reports.push(progress);
    ticked.resolve();
  };
  await copy(source(), nowhere(), {
    total: 100,
    onProgress,
    progressInterval: 5,
  });
  const [first, last] = [reports[0], reports.at(-1)];
  assertEquals([first.written, first.total, first.percent], [25, 100, 25]);
  assertEquals(first.timeLeft, 75_000 / first.speed);
  assertEquals([last.written, last.percent, last.timeLeft], [100, 100, 0]);
});

Deno.test("the total is taken from the source, unless its length is of encoded bytes", async () => {
  const totalOf = async (source) => {
    let total;
    await copy(source, nowhere(), {
      onProgress: (progress) => total = progress.total,
    });
    return total;
  };
  const headers = { "content-length": "3" };
  assertEquals(await totalOf(new Response("abc", { headers })), 3);
  assertEquals(
    await totalOf(
      new Response("abc", {
        headers: { ...headers, "content-encoding": "gzip" },
      }),
    ),
    undefined,
  );
  assertEquals(await totalOf([bytes("abc")]), undefined);
});

Deno.test("an onProgress that throws fails the copy", async () => {
  const onProgress = () => {
    throw new Error("listener");
  };
  await assertRejects(
    () => copy({ read: never }, nowhere(), { onProgress, progressInterval: 1 }),
    Error,
    "listener",
  );
});

Deno.test("the caller's buffer is used, unless a read could outlive the call", async () => {
  const buffer = new Uint8Array(4);
  const seen = [];
  const source = {
    read: (p) => (seen.push(p.buffer === buffer.buffer), Promise.resolve(null)),
  };
  await copy(source, nowhere(), { buffer });
  await copy(source, nowhere(), { buffer, timeout: 60_000 });
  assertEquals(seen, [true, false]);
});

Deno.test("bad arguments are refused before either end is touched", async () => {
  const source = new ReadableStream();
  for (
    const options of [
      { limit: -1 },
      { rate: 0 },
      { buffer: 0 },
      { buffer: new Uint8Array() },
      { timeout: NaN },
      { progressInterval: 0 },
    ]
  ) {
    await assertRejects(
      () => copy(source, nowhere(), options),
      RangeError,
      Object.keys(options)[0],
    );
  }
  await assertRejects(() => copy(source, "out.txt"), TypeError);
  assertFalse(source.locked);
});
