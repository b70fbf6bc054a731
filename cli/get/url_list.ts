import { lines } from "../../boundary/text/lines.ts";
import { reasonOf } from "../../io/platform/system_errors.ts";
import { fs } from "../../io/platform/fs.ts";
import { stdin } from "../../io/platform/stdio.ts";
import { Watchdog } from "../../io/time/watchdog.ts";

/**
 * The URLs in the file at `path`, one a line, in any encoding. A `#` at the start
 * of a line or after a space begins a comment.
 */
export async function readUrlList(
  path: string,
  signal: AbortSignal,
): Promise<string[]> {
  const urls: string[] = [];
  // Opening a named pipe waits for its writer.
  const watchdog = new Watchdog({ signal });
  try {
    const isStdin = path === "-" || path === "/dev/stdin";
    const source = isStdin ? stdin : await watchdog.wait(fs().open(path));
    // A comment in another encoding must not cost the list.
    let number = 0;
    for await (const line of lines(source, { signal, invalid: "replace" })) {
      number++;
      const url = line.replace(/(^|\s)#.*/s, "").trim();
      // A URL's parser would drop it, and join the two columns.
      if (url.includes("\t")) {
        throw new Error(`line ${number} has a tab in it; give one URL a line`);
      }
      if (url) urls.push(url);
    }
    return urls;
  } catch (cause) {
    const why = reasonOf(cause as Error);
    throw new Error(`Cannot read -i ${path}: ${why}`, { cause });
  } finally {
    watchdog.dispose();
  }
}
