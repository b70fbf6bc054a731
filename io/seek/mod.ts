/** Helpers for things with `seek`, exported by the `./reader` entry. */

export * from "./seekable_reader.ts";
