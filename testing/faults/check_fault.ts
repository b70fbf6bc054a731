/** Checks faults as users write them, and sorts them by who acts on them. */

import {
  checkCount,
  checkNonNegative,
  checkPositive,
  describe,
} from "../../io/checks/check.ts";
import { printable } from "../../io/checks/printable.ts";
import { ERROR_CODES } from "./connection_effect.ts";
import type {
  ConnectionEffect,
  Fault,
  FaultEntry,
  HttpEffect,
  Moment,
} from "./fault.ts";

/** The option that says what a server answers with. */
export type Mode = "handler" | "body" | "root" | "target";

/** A connection effect whose moment is settled. */
export type ScheduledFault = ConnectionEffect & { at: Moment };

/** An effect on the listening port. */
export type PortEffect = ConnectionEffect & {
  effect: "refuse" | "stall-connect";
};

/** An effect whose form depends on the protocol. */
export type CodecEffect = ConnectionEffect & {
  effect: "flip" | "reset-stream" | "goaway";
};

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
const moment = optional(must(
  '"accept", "request", "headers", "response" or a count of bytes',
  (at) =>
    isCount(at) ||
    ["accept", "request", "headers", "response"].includes(at as string),
));

const PARAMETERS: Record<Fault["effect"], Record<string, Check>> = {
  "stall": lasting,
  "blackhole": lasting,
  "close": {},
  "reset": {},
  "half-close": { side: optional(oneOf("write", "read")) },
  "refuse": lasting,
  "stall-connect": lasting,
  "latency": { ms: checkNonNegative },
  "throttle": { rate: checkPositive },
  "slice": { size },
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

const HTTP: Mode[] = ["handler", "body", "root"];

/** The servers that can have each HTTP effect. */
const MODES: Record<HttpEffect["effect"], Mode[]> = {
  "status": HTTP,
  "length": HTTP,
  "range-as-200": HTTP,
  "length-with-chunks": HTTP,
  "no-length": HTTP,
  "page": HTTP,
  "ignore-range": ["body", "root"],
  "shift-range": ["body", "root"],
  "short-range": ["body", "root"],
  "validators": ["body", "root"],
  "replace": ["body"],
};

export function isHttpEffect(fault: Fault): fault is HttpEffect {
  return Object.hasOwn(MODES, fault.effect);
}

/** The servers that can have each effect that a codec carries out. */
const CODEC_MODES: Record<CodecEffect["effect"], Mode[]> = {
  "flip": [...HTTP, "target"],
  "reset-stream": HTTP,
  "goaway": HTTP,
};

export function isCodecEffect(fault: Fault): fault is CodecEffect {
  return Object.hasOwn(CODEC_MODES, fault.effect);
}

export function isPortEffect(fault: Fault): fault is PortEffect {
  return fault.effect === "refuse" || fault.effect === "stall-connect";
}

/** Throws unless a server in `mode` can have `fault`. */
export function checkFault(fault: Fault, mode: Mode): void {
  if (typeof fault !== "object" || fault === null) {
    throw new TypeError(
      `A fault must be an object such as { effect: "reset" }, ` +
        `not ${describe(fault)}`,
    );
  }
  const { effect, at, ...given } = fault;
  effectName("effect", effect);
  moment(`at of "${effect}"`, at);
  const checks = PARAMETERS[effect];
  for (const name of Object.keys(given)) {
    if (Object.hasOwn(checks, name)) continue;
    throw new TypeError(`"${effect}" has no parameter ${show(name)}`);
  }
  for (const [name, check] of Object.entries(checks)) {
    check(`${name} of "${effect}"`, (given as Record<string, unknown>)[name]);
  }
  let modes: Mode[] | undefined;
  if (isHttpEffect(fault)) {
    optional(oneOf("headers"))(`at of "${effect}"`, at);
    modes = MODES[fault.effect];
  } else if (isCodecEffect(fault)) {
    must('"request" or later', (at) => at !== "accept")(
      `at of "${effect}"`,
      at,
    );
    modes = CODEC_MODES[fault.effect];
  }
  if (!modes || modes.includes(mode)) return;
  throw new TypeError(
    `"${effect}" needs a server with a ${modes.join(" or a ")}, not a ${mode}`,
  );
}

/** The faults of one entry, checked and copied. */
export function checkEntry(entry: FaultEntry, mode: Mode): Fault[] {
  return [entry ?? []].flat().map((fault) => {
    checkFault(fault, mode);
    return { ...fault };
  });
}

export function momentOf(fault: Fault): Moment {
  return fault.at ?? (isPortEffect(fault) ? "accept" : "headers");
}

/** The connection effects among `faults`. */
export function scheduleOf(faults: readonly Fault[]): ScheduledFault[] {
  return faults.filter((fault) => !isHttpEffect(fault))
    .map((fault) => ({ ...fault, at: momentOf(fault) } as ScheduledFault));
}

/** The HTTP effect of that name. Of several, the last counts. */
export function findEffect<Name extends HttpEffect["effect"]>(
  faults: readonly Fault[],
  name: Name,
): Extract<HttpEffect, { effect: Name }> | undefined {
  return faults.findLast((fault) => fault.effect === name) as
    | Extract<HttpEffect, { effect: Name }>
    | undefined;
}
