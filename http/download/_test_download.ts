/** A fault server and a folder to download into. */

import { createHash } from "node:crypto";
import { assertEquals, assertRejects } from "@std/assert";
import { assertBytes, noise, tempFolder } from "../../io/_test_tools.ts";
import { setUp } from "../_test_tools.ts";
import { download } from "../mod.ts";

export const BODY = noise(3_000_000);
export const OTHER = noise(3_000_000, 2);
export const SMALL = BODY.subarray(0, 100_000);

export const cut = (at) => ({ at, effect: "close" });
export const NO_VALIDATORS = {
  effect: "validators",
  etag: "none",
  lastModified: "none",
};

export const digest = (data, algorithm = "sha256", form = "hex") =>
  createHash(algorithm).update(data).digest(form);

export async function prepare(serverOptions, start = setUp) {
  const folder = await tempFolder();
  const t = start(
    serverOptions.handler ? serverOptions : { body: BODY, ...serverOptions },
  );
  const path = `${folder.path}/file`;
  const run = (options = {}, url = t.url) =>
    download(url, { path, client: t.client, ...options });
  return {
    ...t,
    folder,
    path,
    run,
    /** Runs a download that must fail at the first fault. */
    runToFault: (options = {}, url = t.url) =>
      assertRejects(() => run({ retry: false, ...options }, url)),
    state: () => JSON.parse(Deno.readTextFileSync(`${path}.part.state`)),
    /** Asserts that the folder holds `expected`, and nothing else. */
    async assertHolds(expected = BODY, note = "") {
      assertEquals(folder.names(), ["file"], note);
      assertBytes(await Deno.readFile(path), expected, note);
    },
    async [Symbol.asyncDispose]() {
      await t[Symbol.asyncDispose]();
      await folder[Symbol.asyncDispose]();
    },
  };
}
