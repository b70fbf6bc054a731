import { lines } from "../../boundary/text/lines.ts";
import { forEachInput } from "../commands/input.ts";

/**
 * The URLs in the files at `paths`, one a line, in any encoding. A `#` at the
 * start of a line or after a space begins a comment.
 */
export async function readUrlLists(
  paths: string[],
  signal: AbortSignal,
): Promise<string[]> {
  const urls: string[] = [];
  for (const path of paths) {
    await forEachInput([path], signal, async (source) => {
      for await (const line of lines(source, { signal })) {
        const url = line.replace(/(^|\s)#.*/s, "").trim();
        if (url) urls.push(url);
      }
    });
  }
  return urls;
}
