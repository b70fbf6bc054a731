import { assertEquals, assertThrows } from "@std/assert";
import type { Fault } from "../../../testing/mod.ts";
import { UsageError } from "../../command.ts";
import { formatEntry, parseEntry } from "./notation.ts";

const DATE = "Thu, 01 Jan 1970 00:00:00 GMT";

const TABLE: Record<string, Fault[]> = {
  "none": [],
  "close": [{ effect: "close" }],
  "reset@0": [{ effect: "reset", at: 0 }],
  "stall:2s@1.5K": [{ effect: "stall", ms: 2000, at: 1536 }],
  "blackhole@response": [{ effect: "blackhole", at: "response" }],
  "half-close:read": [{ effect: "half-close", side: "read" }],
  "refuse:1+stall-connect": [
    { effect: "refuse", ms: 1000 },
    { effect: "stall-connect" },
  ],
  "latency:5ms+throttle:1MB/s@accept+slice:1": [
    { effect: "latency", ms: 5 },
    { effect: "throttle", rate: 1e6, at: "accept" },
    { effect: "slice", size: 1 },
  ],
  "stall:up@upload:1K+blackhole:1s,down@1.5s": [
    { effect: "stall", direction: "up", at: { upload: 1024 } },
    { effect: "blackhole", ms: 1000, direction: "down", at: { ms: 1500 } },
  ],
  "latency:9ms,2ms+latency:1,up+throttle:1K,down": [
    { effect: "latency", ms: 9, jitter: 2 },
    { effect: "latency", ms: 1000, direction: "up" },
    { effect: "throttle", rate: 1024, direction: "down" },
  ],
  "garbage+bad-chunk@5+fail-handshake": [
    { effect: "garbage" },
    { effect: "bad-chunk", at: 5 },
    { effect: "fail-handshake" },
  ],
  "status:500": [{ effect: "status", status: 500 }],
  [`status:503,${DATE}`]: [{ effect: "status", status: 503, retryAfter: DATE }],
  "ignore-range": [{ effect: "ignore-range" }],
  "shift-range:-1K": [{ effect: "shift-range", by: -1024 }],
  "length:+5+short-range:9": [
    { effect: "length", by: 5 },
    { effect: "short-range", length: 9 },
  ],
  "flip@1K+reset-stream:cancel@2K+goaway:11": [
    { effect: "flip", at: 1024 },
    { effect: "reset-stream", code: "CANCEL", at: 2048 },
    { effect: "goaway", code: 11 },
  ],
  "range-as-200:bare+no-length:close+length-with-chunks+page": [
    { effect: "range-as-200", contentRange: false },
    { effect: "no-length", framing: "close" },
    { effect: "length-with-chunks" },
    { effect: "page" },
  ],
  "validators:weak": [{ effect: "validators", etag: "weak" }],
  "validators:,none": [{ effect: "validators", lastModified: "none" }],
};

Deno.test("parseEntry() reads each effect, and what formatEntry() writes", () => {
  for (const [text, faults] of Object.entries(TABLE)) {
    assertEquals(parseEntry(text), faults, text);
    assertEquals(parseEntry(formatEntry(faults)), faults, text);
  }
});

Deno.test("parseEntry() leaves a path whole", () => {
  for (const body of ["a,b+c", "C:\\a@b\\c", "@scope/file"]) {
    assertEquals(parseEntry(`replace:${body}`), [{ effect: "replace", body }]);
  }
});

Deno.test("parseEntry() says what is wrong", () => {
  for (
    const [text, part] of Object.entries({
      "": "the name of an effect",
      "constructor": "the name of an effect",
      "close+explode": "the name of an effect",
      "close:1": "close takes no value",
      "latency": "as in latency:200ms",
      "stall:soon": "stall needs a duration",
      "stall@1X": "@ needs a size",
    })
  ) assertThrows(() => parseEntry(text), UsageError, part);
});
