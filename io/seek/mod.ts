/** Helpers for things with `seek`, exported by the `./reader` entry. */

export * from "./read_at.ts";
export * from "./seekable_reader.ts";
export * from "./seekable_window.ts";
export * from "./size_of.ts";
