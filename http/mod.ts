/**
 * A `fetch` that survives a bad network, downloads that never give a wrong
 * file, and helpers for `Deno.serve` handlers.
 *
 * ```ts
 * import { createClient } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({
 *   body: "hello",
 *   faults: [{ effect: "reset" }],
 * });
 * using client = createClient();
 * assertEquals(await (await client.fetch(server.url)).text(), "hello");
 * ```
 *
 * @module
 */

export {
  ChangedError,
  ChecksumError,
  HttpError,
  LimitError,
  TimeoutError,
  TruncatedError,
} from "../io/errors.ts";
export type { FetchingOptions } from "./client/acquire_client.ts";
export * from "./client/open_remote.ts";
export { createClient } from "./client/create_client.ts";
export type * from "./options/types.ts";
export type { FailedAttempt, RetryOptions } from "./rules/retry.ts";
export * from "./download/download.ts";
export * from "./download/download_all.ts";
export * from "./events/fetch_events.ts";
export type { Handler } from "./handlers/answers.ts";
export * from "./handlers/check_status.ts";
export * from "./handlers/relay/relay.ts";
export * from "./handlers/with_body_guard.ts";
export * from "./handlers/with_handler_timeout.ts";
