/**
 * Tools for testing code that reads, writes or fetches: a server that fails on
 * cue, and readers and writers that are as awkward as the contracts allow.
 *
 * ```ts
 * import { readAll } from "@sluice/io/copy";
 * import { awkwardSources } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * for (const { name, source } of awkwardSources("hello")) {
 *   assertEquals((await readAll(source)).length, 5, name);
 * }
 * ```
 *
 * @module
 */

export * from "./awkward/awkward_reader.ts";
export * from "./awkward/awkward_sources.ts";
export * from "./awkward/awkward_writer.ts";
export * from "./awkward/every_cut.ts";
export type { AwkwardOptions } from "./awkward/call_schedule.ts";
export type {
  FaultDirection,
  Http2ErrorCode,
  LastingEffectName,
} from "./faults/connection_effect.ts";
export type * from "./faults/fault.ts";
export type * from "./records.ts";
export * from "./serve_faults.ts";
export type * from "./types.ts";
export type { Reader, Source, Writer } from "../io/types.ts";
