import type {
  NodeSocket,
  PassedThrough,
  ReadTimeouts,
  WriteTimeouts,
} from "../../io/types.ts";
import { Duplex } from "./duplex.ts";
import type { ByteConnection, Connection } from "./types.ts";

/**
 * Puts time limits on both directions of a connection: `idleTimeout` on each
 * read and `writeTimeout` on each write, which by default is `idleTimeout` too.
 *
 * After an idle timeout on `read()` the connection stays usable, and bytes that
 * come late reach the next call. Any other limit aborts it. `timeout` counts from
 * this call.
 *
 * @example Give up on a silent peer
 * ```ts
 * import { withConnectionTimeout } from "@sluice/io/copy";
 * import { TimeoutError } from "@sluice/io/reader";
 * import { assertRejects } from "@std/assert";
 *
 * using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const { hostname, port } = listener.addr;
 * await using conn = withConnectionTimeout(await Deno.connect({ hostname, port }), {
 *   idleTimeout: 10,
 * });
 * await assertRejects(() => conn.read(new Uint8Array(16)), TimeoutError);
 * ```
 *
 * @typeParam T The type of the connection, whose addresses are kept.
 * @param connection What to read from and write to.
 * @param options The limits.
 * @returns A connection that closes `connection` when it is closed.
 */
export function withConnectionTimeout<T extends Connection | NodeSocket>(
  connection: T,
  options: ReadTimeouts & WriteTimeouts,
): ByteConnection & PassedThrough<T> {
  const { writeTimeout = options.idleTimeout } = options;
  return new Duplex(connection, { ...options, writeTimeout }) as
    & Duplex
    & PassedThrough<T>;
}
