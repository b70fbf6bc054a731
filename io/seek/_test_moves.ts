/** Ways to read a few bytes from a reader that should keep all the others. */

import { readExactly } from "../../copy/mod.ts";
import { ByteCursor } from "../../cursor/mod.ts";
import { consume } from "../chunks/wrap.ts";
import { keepOpen } from "../keep_open.ts";
import type { ByteReader } from "../types.ts";

/** Each gives the next `count` bytes, which must be there. */
export const TAKERS: Record<
  string,
  (reader: ByteReader, count: number) => Promise<Uint8Array>
> = {
  async "read()"(reader, count) {
    const p = new Uint8Array(count);
    for (let n = 0; n < count;) n += (await reader.read(p.subarray(n)))!;
    return p;
  },
  readExactly: (reader, count) => readExactly(reader, count),
  async "a cursor"(reader, count) {
    await using cursor = new ByteCursor(keepOpen(reader));
    await cursor.fill(count + 3);
    return await cursor.readExactly(count);
  },
  "whole chunks": (reader, count) =>
    consume(reader, {}, async (input) => {
      const taken: number[] = [];
      while (taken.length < count) {
        const chunk = (await input.borrow())!;
        const wanted = count - taken.length;
        taken.push(...chunk.subarray(0, wanted));
        input.unread(chunk.subarray(wanted));
      }
      return Uint8Array.from(taken);
    }),
};
