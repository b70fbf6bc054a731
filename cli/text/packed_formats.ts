/** Archives and compressed formats, by their first bytes. */

/** A format that is not text. */
export interface PackedFormat {
  /** It completes "it is …". */
  name: string;
  /** A command that writes what it holds to standard output. */
  tool?: string;
}

export const GZIP: PackedFormat = { name: "gzip data", tool: "gunzip -c" };

const TAR: PackedFormat = { name: "a tar archive", tool: "tar -xOf" };

/** Each format with the ways in which it starts, a character for each byte. */
const FORMATS: [PackedFormat, ...string[]][] = [
  [GZIP, "\x1f\x8b"],
  [
    { name: "a zip archive, as .xlsx and .docx are too", tool: "unzip -p" },
    "PK\x03\x04",
    "PK\x05\x06",
    "PK\x07\x08",
  ],
  [
    { name: "bzip2 data", tool: "bzip2 -dc" },
    ...Array.from("123456789")
      .flatMap((level) => [`BZh${level}1AY&SY`, `BZh${level}\x17rE8P`]),
  ],
  [{ name: "xz data", tool: "xz -dc" }, "\xfd7zXZ\0"],
  [{ name: "lzma data", tool: "xz -dc" }, "]\0\0\x80\0", "]\0\0\0\x04"],
  [{ name: "zstd data", tool: "zstd -dc" }, "(\xb5/\xfd", "P*M\x18"],
  [{ name: "lz4 data", tool: "lz4 -dc" }, '\x04"M\x18', "\x02!L\x18"],
  [{ name: "lzip data", tool: "lzip -dc" }, "LZIP\x01"],
  [{ name: "lzop data", tool: "lzop -dc" }, "\x89LZO\0"],
  [{ name: "compress (.Z) data", tool: "gunzip -c" }, "\x1f\x9d"],
  [{ name: "zlib data", tool: "pigz -dzc" }, "x\x01", "x\x9c"],
  [{ name: "snappy data" }, "\xff\x06\0\0sNaPpY"],
  [{ name: "a 7z archive", tool: "7z e -so" }, "7z\xbc\xaf'\x1c"],
  [{ name: "a rar archive", tool: "unrar p" }, "Rar!\x1a\x07"],
  [{ name: "an ar or deb archive", tool: "ar p" }, "!<arch>\n"],
  [{ name: "a cab archive", tool: "cabextract -p" }, "MSCF\0\0\0\0"],
  [{ name: "an rpm archive" }, "\xed\xab\xee\xdb"],
  [{ name: "a Parquet file" }, "PAR1\x15"],
  [{ name: "a PDF file, whose text is compressed" }, "%PDF-1.", "%PDF-2."],
];

/** Brotli has no signature, so only a name can tell. */
export const BROTLI: PackedFormat = { name: "brotli data", tool: "brotli -dc" };

const TAR_MAGIC_AT = 257;

/**
 * The format of bytes that start with `head`, `null` if they have none of these,
 * or `undefined` if that depends on bytes yet to come.
 */
export function packedFormatOf(
  head: Uint8Array,
  ended: boolean,
): PackedFormat | null | undefined {
  const text = String.fromCharCode(...head);
  let isOpen = false;
  for (const [format, ...starts] of FORMATS) {
    if (starts.some((start) => text.startsWith(start))) return format;
    isOpen ||= starts.some((start) => start.startsWith(text));
  }
  // The name of its first file is padded with zeros, which typed text is not.
  if (/^ustar(\0| {2})/.test(text.slice(TAR_MAGIC_AT))) return TAR;
  isOpen ||= text.length < TAR_MAGIC_AT + 7 && text.includes("\0".repeat(8));
  return isOpen && !ended ? undefined : null;
}
