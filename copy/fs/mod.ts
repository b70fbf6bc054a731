/**
 * Copying, appending and atomic writing of files, and direct I/O. It needs Deno.
 *
 * @module
 */

export * from "./split_extension.ts";
