import { concat } from "../../io/chunks/bytes.ts";
import type { ChunkReader } from "../../io/chunks/chunk_reader.ts";

/** No rule looks further. Real XML declarations are under 100 bytes. */
export const MAX_HEAD = 1024;

/**
 * Shows `judge` ever more of the first bytes, until it gives an answer, which it
 * must once `ended` is set. All of them go back to `input`, after a failure too.
 */
export async function judgeHead<T>(
  input: ChunkReader,
  judge: (head: Uint8Array, ended: boolean) => T | undefined,
): Promise<T> {
  let head = new Uint8Array();
  try {
    let answer = judge(head, false);
    while (answer === undefined) {
      const chunk = await input.borrow();
      if (chunk) {
        const part = chunk.subarray(0, MAX_HEAD - head.length);
        head = concat([head, part]);
        input.unread(chunk.subarray(part.length));
      }
      answer = judge(head, chunk === null || head.length === MAX_HEAD);
    }
    return answer;
  } finally {
    input.unread(head);
  }
}
