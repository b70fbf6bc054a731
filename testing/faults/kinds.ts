/** Sorts faults by who acts on them, and when. */

import type { ConnectionEffect, Fault, HttpEffect, Moment } from "./fault.ts";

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
  effect: "flip" | "reset-stream" | "goaway" | "bad-chunk";
};

const HTTP: Mode[] = ["handler", "body", "root"];

/** The servers that can have each HTTP effect. */
const HTTP_MODES: Record<HttpEffect["effect"], Mode[]> = {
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

/** The servers that can have each effect that a codec carries out. */
const CODEC_MODES: Record<CodecEffect["effect"], Mode[]> = {
  "flip": [...HTTP, "target"],
  "reset-stream": HTTP,
  "goaway": HTTP,
  "bad-chunk": HTTP,
};

export function isHttpEffect(fault: Fault): fault is HttpEffect {
  return Object.hasOwn(HTTP_MODES, fault.effect);
}

export function isCodecEffect(fault: Fault): fault is CodecEffect {
  return Object.hasOwn(CODEC_MODES, fault.effect);
}

export function isPortEffect(fault: Fault): fault is PortEffect {
  return fault.effect === "refuse" || fault.effect === "stall-connect";
}

/** The servers that can have `fault`, unless all can. */
export function modesFor(fault: Fault): Mode[] | undefined {
  if (isHttpEffect(fault)) return HTTP_MODES[fault.effect];
  return isCodecEffect(fault) ? CODEC_MODES[fault.effect] : undefined;
}

export function momentOf(fault: Fault): Moment {
  if (fault.at !== undefined) return fault.at;
  if (isPortEffect(fault) || fault.effect === "fail-handshake") return "accept";
  return fault.effect === "bad-chunk" ? 0 : "headers";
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
