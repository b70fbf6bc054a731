import type { Random } from "../random.ts";
import type { Mode } from "./kinds.ts";
import type { Fault, Moment } from "./fault.ts";

/**
 * The built-in mix: no fault for half of the requests, and for the others one
 * that a careful client can notice and get over. `size` is about the length of
 * a response's body.
 */
export function randomFaults(
  random: Random,
  mode: Mode,
  size: number,
): Fault[] {
  if (random(2) === 0) return [];
  const pick = <T>(choices: T[]) => choices[random(choices.length)]!;
  const at = random(3) > 0
    ? random(size)
    : pick<Moment>(["accept", "request", "headers", "response"]);
  const choices: Fault[] = [
    { at, effect: "stall" },
    { at, effect: "blackhole" },
    { at, effect: "close" },
    { at, effect: "reset" },
    { at, effect: "half-close" },
    { at, effect: "latency", ms: 1 + random(20) },
    // Scaled so that neither makes a large body take long.
    { at, effect: "throttle", rate: 20 * Math.max(size, 1000) },
    { at, effect: "slice", size: 1 + random(16) + Math.floor(size / 256) },
  ];
  if (mode !== "target") {
    const status = pick([408, 429, 500, 502, 503, 504]);
    choices.push({ effect: "status", status, retryAfter: 0 });
  }
  if (mode === "body" || mode === "root") {
    choices.push(pick<Fault>([
      { effect: "ignore-range" },
      { effect: "shift-range", by: pick([-1, 1]) * (1 + random(100)) },
      { effect: "short-range", length: 1 + random(size) },
    ]));
  }
  return [pick(choices)];
}
