/** A client that has nothing to do with Deno. */

import { text } from "../io/_test_tools.ts";

export const curl = (...args: string[]) =>
  new Deno.Command("curl", {
    args: ["-q", "-s", "--noproxy", "*", "--max-time", "20", ...args],
  }).output();

/** Whether there is one that speaks HTTP/2. */
export const hasCurl: boolean =
  await (async () => text((await curl("-V")).stdout).includes("HTTP2"))().catch(
    () => false,
  );
