/** A plain `Deno.serve` for a handler under test, and a raw way to call it. */

import { bytes, text } from "../../io/_test_tools.ts";

export function serve(handler: Deno.ServeHandler) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    handler,
  );
  const { port } = server.addr;
  return {
    port,
    url: `http://127.0.0.1:${port}/`,
    /** Sends `request` as it is, and resolves to the start of the answer. */
    async raw(request: string) {
      using conn = await Deno.connect({ hostname: "127.0.0.1", port });
      await conn.write(bytes(request));
      const buffer = new Uint8Array(4096);
      return text(buffer.subarray(0, await conn.read(buffer) ?? 0));
    },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
