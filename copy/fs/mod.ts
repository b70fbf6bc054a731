/**
 * Copying, appending and atomic writing of files, and direct I/O, on Deno, Node
 * and Bun.
 *
 * ```ts
 * import { copyFile, writeFileAtomic } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await writeFileAtomic(`${folder}/a`, new Response("hello"));
 * await copyFile(`${folder}/a`, `${folder}/b`);
 * assertEquals(await Deno.readTextFile(`${folder}/b`), "hello");
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @module
 */

export * from "./copying/append_file_to.ts";
export type { CopyPathOptions } from "./copying/copier.ts";
export * from "./copying/copy_file.ts";
export * from "./copying/copy_folder.ts";
export * from "./create_unique.ts";
export type { DirectOptions } from "./direct/direct_file.ts";
export * from "./direct/open_direct_reader.ts";
export * from "./direct/open_direct_writer.ts";
export * from "./is_file_unchanged.ts";
export * from "./is_same_file.ts";
export * from "./read_file_with_info.ts";
export * from "./split_extension.ts";
export * from "./write_file_atomic.ts";
