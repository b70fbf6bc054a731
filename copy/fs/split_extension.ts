import { separator } from "../../io/platform/path.ts";
import { describe } from "../../io/checks/check.ts";

/** A file name in two parts, which joined give the name again. */
export interface NameParts {
  /** All that comes before the extension. */
  stem: string;
  /** The extension with its leading dot, or `""`. */
  extension: string;
}

const COMPOUND =
  /(\.(pkg\.tar|[a-z][a-z\d]{0,6})\.(gz|bz2|xz|zst|br|lz4?|lzma|lzo|z)|\.d\.[cm]?ts|(\.min)?\.([cm]?js|css)(\.map)?)$/i;
const SIMPLE = /\.\d*[\p{L}_][\p{L}\p{N}_+~]*$/u;

/**
 * Splits a file name where a number would go.
 *
 * Compressed files (`.tar.gz`, `.csv.zst`), `.d.ts`, `.min.js` and `.js.map`
 * have compound extensions. The dot of a dotfile starts none, and neither does
 * one before digits alone or before text with a space. Of a path, only the last
 * component can hold the extension.
 *
 * @example Compound extensions, dotfiles and versions
 * ```ts
 * import { splitExtension } from "@sluice/io/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(splitExtension("a.tar.gz"), { stem: "a", extension: ".tar.gz" });
 * assertEquals(splitExtension(".bashrc").extension, "");
 * assertEquals(splitExtension("tool-1.2.3").extension, "");
 * ```
 *
 * @param name A file name or a path.
 * @returns The stem and the extension.
 */
export function splitExtension(name: string): NameParts {
  if (typeof name !== "string") {
    throw new TypeError(`The name must be a string, not ${describe(name)}`);
  }
  const start = Math.max(name.lastIndexOf("/"), name.lastIndexOf(separator())) +
    1;
  const base = name.slice(start).replace(/^\.+/, "");
  const extension = (COMPOUND.exec(base) ?? SIMPLE.exec(base))?.[0] ?? "";
  return { stem: name.slice(0, name.length - extension.length), extension };
}
