import type { ByteReader, ByteWriter, Reader, Writer } from "../../io/types.ts";

/** Something that reads and writes, as `Deno.TcpConn` and `Deno.TlsConn` do. */
export interface Connection extends Reader, Writer {
  /** Tells the peer that no more will be written, and continues reading. */
  closeWrite?(): void | Promise<void>;
  /** Ends both directions. */
  close?(): void | Promise<void>;
}

/**
 * A connection that is both a `ByteReader` and a `ByteWriter`.
 *
 * The end of the input leaves the other direction open when it is met by
 * `read()` or by a one-shot function such as `copy`. As on a `Deno.Conn`,
 * `readable` and `writable` close the whole connection when they end, and so
 * does `for await`. A failed write aborts it, unless the peer has left: then what
 * that has sent can still be read.
 */
export interface ByteConnection extends ByteReader, ByteWriter {
  /**
   * Finishes pending writes, then ends that direction alone. It fails with a
   * `TypeError` if the connection underneath has no `closeWrite()`.
   */
  closeWrite(): Promise<void>;
  /**
   * Rejects pending reads and closes the connection. Pending writes get one
   * second to finish, and are then rejected. Closing twice is harmless.
   */
  close(): Promise<void>;
}
