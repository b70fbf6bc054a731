import { ChunkReader } from "../../io/chunks/chunk_reader.ts";
import {
  type SeekableReader,
  seekableReader,
} from "../../io/seek/seekable_reader.ts";
import { cannotFetch, statusError } from "../rules/failures.ts";
import { noop } from "../../io/time/scheduling.ts";
import { type Version, versionOf } from "../rules/resource_version.ts";
import {
  acquireClient,
  type FetchingOptions,
  prepareRanged,
} from "./acquire_client.ts";
import { Call } from "../transport/call.ts";
import { send } from "./send.ts";
import { ResumableBody } from "./resumable_body.ts";

/**
 * Opens a remote file as a seekable reader, which fetches only what is read and
 * a little more. Ranges start at 64 KiB and grow while reads follow each other.
 *
 * The server must serve ranges and give a strong validator. If the file changes,
 * reading fails with a `ChangedError`. `timeout` applies to each run of reads
 * between two seeks.
 *
 * @example Read the end of a file
 * ```ts
 * import { openRemote } from "@sluice/io/http";
 * import { serveFaults } from "@sluice/io/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using server = serveFaults({ body: "hello world" });
 * await using file = await openRemote(server.url);
 * await file.seek(-5, Deno.SeekMode.End);
 * assertEquals(await new Response(file.readable).text(), "world");
 * ```
 *
 * @param url The file.
 * @param options The client, headers and limits.
 * @returns A reader at position 0, which knows the `size`.
 */
export async function openRemote(
  url: string | URL,
  options: FetchingOptions = {},
): Promise<SeekableReader> {
  const request = prepareRanged(url, options);
  const { transport, settings, release } = acquireClient(options);
  const first = new Call(transport, settings, request);
  let version;
  try {
    version = await inspect(first);
    first.close();
  } catch (error) {
    first.fail(error);
    release();
    throw error;
  }
  const { size } = version;
  const resuming = {
    version,
    resumes: true,
    confirms: true,
    asksInPieces: true,
  };
  const open = (position: number) =>
    new ChunkReader(
      new ResumableBody(
        new Call(transport, settings, request),
        { position, end: size },
        resuming,
      ),
    );
  return seekableReader(size, open, {
    signal: options.signal,
    onClose: release,
  });
}

/** Asks for the first byte, since HEAD and `Accept-Ranges` may both lie. */
async function inspect(call: Call): Promise<Version & { size: number }> {
  const { url } = call.request;
  let head = await send(call, { range: "bytes=0-0" });
  // One byte of a coding that the runtime hides does not decode.
  const isByte = head.content.coding === "unknown"
    ? (await head.fill(new Uint8Array(2)).catch(noop))?.length === 1
    : true;
  await head.discard();
  const isRange = head.content.range?.start === 0 && isByte;
  if (head.status === 200 && !isRange && (head.content.length ?? 0) <= 1) {
    // It may be the byte or the whole file.
    await (head = await send(call)).discard();
  }
  const { status, content: { size } } = head;
  const version = versionOf(head);
  if (size === 0) return { ...version, size };
  if (status !== 200 && status !== 203 && status !== 206) {
    throw statusError(head.response, url);
  }
  const isServed = isRange || size === 1;
  if (isServed && size !== undefined && version.validator) {
    return { ...version, size };
  }
  const why = !isServed
    ? "the server does not serve ranges"
    : size === undefined
    ? "the server does not tell its size"
    : "the server gives no strong validator, so a change would go unnoticed";
  throw new TypeError(cannotFetch(url, `${why}; download it instead`));
}
