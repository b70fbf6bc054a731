import { assert, assertEquals, assertThrows } from "@std/assert";
import { UsageError } from "../command.ts";
import { parseGet } from "./parse_get.ts";

const URL = "https://example.com/a";

Deno.test("flags become the options of download", () => {
  const line =
    "--segments 4 --idle-timeout 2m --headers-timeout=30 --timeout 0 " +
    "--retries 0 --rate 1.5M --min-speed 1k --max-bytes 10MiB --no-keep-partial -o b -N --create-dirs --retry-for 1h";
  const { options: { headers, ...options } } = parseGet(
    [URL, ...line.split(" "), "-H", "X-A: é", "-H", "x-a:2"],
  );
  assertEquals(options, {
    path: "b",
    checksum: undefined,
    mirrors: undefined,
    ifExists: "update",
    createFolders: true,
    retryFor: 3_600_000,
    segments: 4,
    headersTimeout: 30_000,
    idleTimeout: 120_000,
    timeout: Infinity,
    retry: 0,
    minSpeed: 1024,
    rate: 1_572_864,
    maxBytes: 10_485_760,
    keepPartial: false,
  });
  assertEquals([...headers], [["x-a", "\xc3\xa9, 2"]]);
});

Deno.test("-o /dev/stdout is standard output", () => {
  assertEquals(parseGet([URL, "-o", "/dev/stdout"]).options.path, "-");
});

Deno.test("a long checksum that is refused shows where it was cut", () => {
  const args = [URL, "--checksum", "z".repeat(64)];
  assertThrows(() => parseGet(args), UsageError, `"${"z".repeat(24)}…"`);
});

Deno.test("a wrong command line names what is wrong, and no secret", () => {
  for (
    const [args, words] of [
      [[], "needs a URL"],
      [[URL, URL, "-o", "-"], "one URL"],
      [["-i", "list", "--mirror", URL], "one URL"],
      [["-i", URL], "-v"],
      [[URL, "-N", "--no-clobber"], "exclude"],
      [[URL, "-u", "SECRET"], "USER:PASSWORD"],
      [[URL, "--proxy", "ftp://a:SECRET@b"], "--proxy"],
      [[URL, "-j0"], "-j"],
      [[URL, "-fsSLO"], "-o PATH"],
      [[URL, "-nc"], "use --no-clobber"],
      [[URL, "-k"], "--cacert"],
      [[URL, "--limit-rate=1M"], "use --rate"],
      [["example.com/a?SECRET"], "absolute URL"],
      [["ftp://example.com/"], "HTTP URL"],
      [[URL, "--fast"], "--fast"],
      [[URL, "--segments", "0"], "--segments"],
      [[URL, "--checksum", "abc"], "checksum"],
      [[URL, "-H", "Bearer SECRET"], "-H"],
      [[URL, "-H", "A: SECRET\r\nB: 1"], "line break"],
      [[URL, "-H", "Range: bytes=1-"], "Range"],
      [[URL, "-o", ""], "-o"],
      [[URL, "-o", "-", "--json"], "--json"],
    ]
  ) {
    const { message } = assertThrows(() => parseGet(args), UsageError, words);
    assert(!message.includes("SECRET"));
  }
});

Deno.test("habits from curl and wget are taken where they ask for what get does", () => {
  const { quiet, proxy, options } = parseGet(
    [
      "-fsSL",
      "-c",
      URL,
      "-u",
      "é:a:b",
      "--proxy",
      "host:1",
      "--retry-for=forever",
    ],
  );
  assertEquals(
    [quiet, proxy, options.headers.get("authorization"), options.retryFor],
    [true, "http://host:1", "Basic w6k6YTpi", Infinity],
  );
});
