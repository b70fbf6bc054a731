/** Servers with every mix of the habits that real ones have, drawn from a seed. */

import { gzipSync } from "node:zlib";
import { noise } from "../../io/_test_tools.ts";
import { seeded } from "../../testing/random.ts";

const LONG_AGO = "Mon, 01 Jan 2001 00:00:00 GMT";

/** The words of `Content-Encoding` on content that is stored in gzip. */
const STORED = {
  "stored": ["gzip"],
  "stored, in capitals": ["GZIP"],
  "stored, as x-gzip": ["x-gzip"],
  "stored, first in a list": ["gzip", "identity"],
  "stored, last in a list": ["identity", "gzip"],
};

const CHOICES = {
  size: [0, 1, 2, 3000, 3000, 100_000, 700_000, 1_100_000],
  protocol: ["HTTP/1.1", "HTTP/1.1", "HTTP/2", "HTTP/2 over TLS"],
  status: [200, 200, 203],
  ranges: [
    "served",
    "served",
    "ignored",
    "ignored with If-Range",
    "labelled 200",
    "labelled 200, with no Content-Range",
    "begun early",
    "ended early",
    "of an unknown size",
  ],
  announcesRanges: [true, false],
  framing: [
    "length",
    "length",
    "chunks",
    "close",
    "both",
    "both, too short",
    "both, too long",
  ],
  encoding: [
    ...Array(5).fill("none"),
    "identity",
    "negotiated",
    "negotiated",
    ...Object.keys(STORED),
  ],
  validator: ["ETag", "ETag", "date", "weak", "none"],
};

const CUTS = [
  { effect: "close" },
  { effect: "reset" },
  ...["CANCEL", "NO_ERROR", "INTERNAL_ERROR"]
    .map((code) => ({ effect: "reset-stream", code })),
];

export function drawHabits(seed) {
  const random = seeded(seed);
  const pick = (choices) => choices[random(choices.length)];
  const habits = Object.fromEntries(
    Object.entries(CHOICES).map(([name, choices]) => [name, pick(choices)]),
  );
  // HTTP/2 has no chunks beside which a length could be false.
  if (habits.protocol !== "HTTP/1.1") {
    habits.framing = habits.framing.replace(/both.*/, "length");
  }
  // Two cuts at one byte are taken for the end, as the docs say.
  const cuts = Array.from({ length: random(4) }, () => random(habits.size));
  habits.cuts = [...new Set(cuts)].map((at) => ({ at, ...pick(CUTS) }));
  return habits;
}

function select({ ranges }, { headers }, size) {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.get("range")) ??
    [];
  const isIgnored = ranges === "ignored" ||
    (ranges === "ignored with If-Range" && headers.has("if-range"));
  if (first === undefined || isIgnored) return undefined;
  let [start, end] = [+first, last ? Math.min(+last + 1, size) : size];
  if (start >= size) {
    return { status: 416, label: `bytes */${size}`, start: 0, end: 0 };
  }
  if (ranges === "begun early") start -= start % 1000;
  if (ranges === "ended early") end = Math.min(end, start + 150_000);
  const total = ranges === "of an unknown size" ? "*" : size;
  return {
    start,
    end,
    status: ranges.startsWith("labelled") ? 200 : 206,
    label: !ranges.includes("no Content-Range") &&
      `bytes ${start}-${end - 1}/${total}`,
  };
}

/** The handler of a server with `habits`. */
export function handlerFor(habits, seed) {
  const { encoding, validator } = habits;
  const plain = noise(habits.size, seed + 1).map((byte) => byte & 0x3f);
  const packed = encoding === "none" ? plain : gzipSync(plain, { level: 1 });
  return (request) => {
    const isNegotiated = encoding === "negotiated" &&
      /gzip/.test(request.headers.get("accept-encoding")) &&
      !request.headers.has("range");
    const lines = STORED[encoding] ??
      (isNegotiated ? ["gzip"] : encoding === "identity" ? [encoding] : []);
    const body = lines.some((line) => /gzip/i.test(line)) ? packed : plain;
    const headers = new Headers(
      lines.map((line) => ["content-encoding", line]),
    );
    const tag = isNegotiated ? '"v1-gzip"' : '"v1"';
    if (validator === "ETag") headers.set("etag", tag);
    if (validator === "weak") headers.set("etag", `W/${tag}`);
    if (validator === "date") headers.set("last-modified", LONG_AGO);
    if (habits.announcesRanges) headers.set("accept-ranges", "bytes");
    const { status = habits.status, label, start = 0, end = body.length } =
      select(habits, request, body.length) ?? {};
    if (label) headers.set("content-range", label);
    headers.set("content-length", `${end - start}`);
    return new Response(body.slice(start, end), { status, headers });
  };
}

/** The faults that give every response the framing of `habits`. */
export function framingOf({ framing }) {
  const both = { effect: "length-with-chunks" };
  return {
    "length": [],
    "chunks": [{ effect: "no-length" }],
    "close": [{ effect: "no-length", framing: "close" }],
    "both": [both],
    "both, too short": [both, { effect: "length", by: -1 }],
    "both, too long": [both, { effect: "length", by: 7 }],
  }[framing];
}
