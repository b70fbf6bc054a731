import { fs } from "../../io/platform/fs.ts";
import {
  openFlags,
  openHandle,
  openWithFlag,
} from "../../io/platform/handles.ts";
import { requireDeno } from "../../io/platform/runtime.ts";
import { type Bytes, MiB } from "../../io/chunks/bytes.ts";
import { checkCap } from "../../io/checks/check.ts";
import { ChangedError, LimitError } from "../../io/errors.ts";
import type { SignalOptions } from "../../io/types.ts";
import { readAll } from "../transfer/read_all.ts";
import { isSameState } from "./primitives/identity.ts";
import { fileJob } from "./primitives/file_job.ts";
import { statFile } from "./primitives/file_checks.ts";
import { naming } from "./primitives/open_file.ts";
import { checkPath } from "./primitives/paths.ts";

/** Options for {@linkcode readFileWithInfo}. */
export interface ReadFileWithInfoOptions extends SignalOptions {
  /**
   * The most bytes to accept. More is a `LimitError`.
   *
   * @default {268435456}
   */
  maxBytes?: number | undefined;
}

/** The content of a file, and the state that it was read in. */
export interface FileWithInfo {
  /** The content. */
  bytes: Uint8Array<ArrayBuffer>;
  /** The info, with the access time from before the read. */
  info: Deno.FileInfo;
}

const ATTEMPTS = 3;

/**
 * Reads a regular file together with the info that belongs to those bytes. If
 * the file changes meanwhile it is read again, and the third time that is a
 * `ChangedError`.
 *
 * The access time is left alone where the system allows: on Linux, for the owner
 * of the file and for root. It needs Deno, since it gives Deno's type.
 *
 * @example Read again only after a change
 * ```ts
 * import { isFileUnchanged, readFileWithInfo } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "hello");
 * const { bytes, info } = await readFileWithInfo(path);
 * assertEquals([bytes.length, info.size], [5, 5]);
 * assertEquals(await isFileUnchanged(path, info), true);
 * await Deno.remove(path);
 * ```
 *
 * @param path The file.
 * @param options The cap, and a signal.
 * @returns The bytes and the info.
 */
export function readFileWithInfo(
  path: string | URL,
  options: ReadFileWithInfoOptions = {},
): Promise<FileWithInfo> {
  return fileJob("readFileWithInfo", options, async ({ signal }) => {
    requireDeno("readFileWithInfo", "since it gives a Deno.FileInfo");
    const given = checkPath("The path", path);
    const limit = checkCap("maxBytes", options.maxBytes ?? 256 * MiB);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const info = await statFile("read", given) as Deno.FileInfo;
      if (info.size > limit) {
        throw new LimitError(
          `Cannot read ${given}: it is longer than maxBytes (${limit} bytes)`,
          { option: "maxBytes", limit },
        );
      }
      const bytes = await readWithoutAtime(given, limit, signal);
      if (isSameState(info, await fs().stat(given))) return { bytes, info };
    }
    throw new ChangedError(
      `Cannot read ${given}: it changed during each of ${ATTEMPTS} attempts`,
    );
  });
}

async function readWithoutAtime(
  path: string,
  maxBytes: number,
  signal: AbortSignal,
): Promise<Bytes> {
  const { O_RDONLY, O_NOATIME } = openFlags();
  const handle = await openWithFlag(path, O_RDONLY, O_NOATIME) ??
    await openHandle(path, O_RDONLY);
  const read = async (p: Uint8Array) =>
    (await handle.read(p, 0, p.length, null).catch(naming("read", path)))
      .bytesRead || null;
  try {
    return await readAll({ read }, { maxBytes, signal });
  } finally {
    await handle.close();
  }
}
