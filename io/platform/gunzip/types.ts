/** How a gzip member starts: two magic bytes, and 8 for deflate. */
export const GZIP_MAGIC: readonly number[] = [0x1f, 0x8b, 0x08];

/**
 * Decodes members in a row, and passes over zeros after one. It sees one call
 * at a time, and fails with the runtime's own error for bytes that are damaged.
 */
export interface Gunzip {
  /** Resolves when all that `input` holds has been emitted, however much. */
  write(input: Uint8Array): Promise<void>;
  /** Tells whether the input has ended between members, and not inside one. */
  end(): Promise<boolean>;
  /** Frees the decoder. A pending call may then never settle. */
  close(): void;
}
