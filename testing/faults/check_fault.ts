/** Checks faults as users write them. */

import {
  checkCount,
  checkNonNegative,
  checkPositive,
  describe,
} from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import { ERROR_CODES, LASTING_EFFECTS } from "./connection_effect.ts";
import type { Fault, FaultEntry } from "./fault.ts";
import { isCodecEffect, isHttpEffect, type Mode, modesFor } from "./kinds.ts";

type Check = (name: string, value: unknown) => unknown;

function show(value: unknown): string {
  return typeof value === "string" ? `"${printable(value)}"` : describe(value);
}

function must(wanted: string, holds: (value: unknown) => boolean): Check {
  return (name, value) => {
    if (holds(value)) return;
    const Failure = typeof value === "number" ? RangeError : TypeError;
    throw new Failure(`${name} must be ${wanted}, not ${show(value)}`);
  };
}

function oneOf(...words: string[]): Check {
  const wanted = `one of ${words.map(show).join(", ")}`;
  return must(wanted, (value) => words.includes(value as string));
}

function optional(check: Check): Check {
  return (name, value) => value === undefined || check(name, value);
}

const isCount = (n: unknown) => Number.isSafeInteger(n) && Number(n) >= 0;
const size: Check = (name, value) => checkCount(name, value, 1);
const by = must("a whole number", Number.isSafeInteger);
const lasting = { ms: optional(checkNonNegative) };
const strength = optional(oneOf("strong", "weak", "none"));
const content = must(
  "a Uint8Array or a string",
  (body) => typeof body === "string" || body instanceof Uint8Array,
);
const code = optional(must(
  'an error code of HTTP/2, such as "CANCEL" or 8',
  (code) =>
    ERROR_CODES.includes(code as never) ||
    (isCount(code) && Number(code) < 2 ** 32),
));
const boolean = must("true or false", (value) => typeof value === "boolean");
const moment = must(
  '"accept", "request", "headers", "response", a count of bytes, ' +
    "{ upload: bytes } or { ms }",
  (at) => {
    if (typeof at !== "object" || at === null) {
      return isCount(at) ||
        ["accept", "request", "headers", "response"].includes(at as string);
    }
    const { upload, ms } = at as Record<string, unknown>;
    return Object.keys(at).length === 1 &&
      (isCount(upload) || (typeof ms === "number" && ms >= 0));
  },
);
const direction = optional(oneOf("up", "down"));
const jitter = optional(must(
  "a finite number from 0 up",
  (ms) => Number.isFinite(ms) && Number(ms) >= 0,
));

const PARAMETERS: Record<Fault["effect"], Record<string, Check>> = {
  "stall": { ...lasting, direction },
  "blackhole": { ...lasting, direction },
  "close": {},
  "reset": {},
  "half-close": { side: optional(oneOf("write", "read")) },
  "refuse": lasting,
  "stall-connect": lasting,
  "latency": { ms: checkNonNegative, jitter, direction },
  "throttle": { rate: checkPositive, direction },
  "slice": { size, direction },
  "garbage": { body: optional(content) },
  "bad-chunk": {},
  "fail-handshake": {},
  "flip": {},
  "reset-stream": { code },
  "goaway": { code },
  "status": {
    status: must(
      "a whole number from 200 to 599",
      (n) => isCount(n) && Number(n) >= 200 && Number(n) <= 599,
    ),
    retryAfter: optional(must(
      "whole seconds, a Date or printable ASCII text",
      (value) =>
        typeof value === "string"
          ? /^[ -~]*$/.test(value)
          : isCount(value instanceof Date ? Math.abs(+value) : value),
    )),
  },
  "ignore-range": {},
  "shift-range": { by },
  "short-range": { length: size },
  "replace": { body: content },
  "validators": { etag: strength, lastModified: strength },
  "length": { by },
  "range-as-200": { contentRange: optional(boolean) },
  "length-with-chunks": {},
  "no-length": { framing: optional(oneOf("chunked", "close")) },
  "page": { body: optional(content) },
};
const effectName = oneOf(...Object.keys(PARAMETERS));

/** The effects that cannot have every moment. */
function momentCheck(fault: Fault): Check {
  if (isHttpEffect(fault)) return oneOf("headers");
  if (fault.effect === "fail-handshake") return oneOf("accept");
  if (fault.effect === "bad-chunk") return must("a count of bytes", isCount);
  if (!isCodecEffect(fault)) return moment;
  return must('"request" or later', (at) => at !== "accept");
}

/** Throws unless `name` is that of an effect that can be lifted. */
export function checkLasting(name: unknown): void {
  oneOf(...LASTING_EFFECTS)("The effect to lift", name);
}

/**
 * Throws unless a server in `mode` can have `fault`. `tls` says whether there is
 * a handshake to act on.
 */
export function checkFault(fault: Fault, mode: Mode, tls = false): void {
  if (typeof fault !== "object" || fault === null) {
    throw new TypeError(
      `A fault must be an object such as { effect: "reset" }, ` +
        `not ${describe(fault)}`,
    );
  }
  const { effect, at, ...given } = fault;
  effectName("effect", effect);
  optional(moment)(`at of "${effect}"`, at);
  optional(momentCheck(fault))(`at of "${effect}"`, at);
  const checks = PARAMETERS[effect];
  for (const name of Object.keys(given)) {
    if (Object.hasOwn(checks, name)) continue;
    throw new TypeError(`"${effect}" has no parameter ${show(name)}`);
  }
  for (const [name, check] of Object.entries(checks)) {
    check(`${name} of "${effect}"`, (given as Record<string, unknown>)[name]);
  }
  if (effect === "fail-handshake" && !tls) {
    throw new TypeError(
      `"${effect}" needs a server with a cert and a key, and cannot be tied to a route`,
    );
  }
  const modes = modesFor(fault);
  if (!modes || modes.includes(mode)) return;
  throw new TypeError(
    `"${effect}" needs a server with a ${modes.join(" or a ")}, not a ${mode}`,
  );
}

/** The faults of one entry, checked and copied. */
export function checkEntry(
  entry: FaultEntry,
  mode: Mode,
  tls = false,
): Fault[] {
  return [entry ?? []].flat().map((fault) => {
    checkFault(fault, mode, tls);
    return { ...fault };
  });
}
