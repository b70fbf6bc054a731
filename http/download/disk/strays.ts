import { fs } from "../../../io/platform/fs.ts";
import { LockedFile } from "./locked_file.ts";
import { SMALL_DOWNLOAD } from "./partial_file.ts";
import { PART_SUFFIX, STATE_SUFFIX } from "./partial_names.ts";
import { readState } from "./state.ts";

/**
 * Removes the partial file at `path` if nobody has it and it holds nothing but
 * the start of the file at `saved`. Having no state, it could be anybody's, but
 * then nothing is lost with it. It never rejects.
 */
export async function removeStray(path: string, saved: string): Promise<void> {
  let file;
  try {
    const [stray, whole] = [await fs().lstat(path), await fs().stat(saved)];
    if (stray.nlink !== 1 || whole.size > SMALL_DOWNLOAD) return;
    file = await LockedFile.open(path, { mode: 0o666, signal: undefined });
    const statePath = path.slice(0, -PART_SUFFIX.length) + STATE_SUFFIX;
    if (!file || await readState(statePath) !== "missing") return;
    const start = await file.read(0, new Uint8Array(whole.size + 1));
    const bytes = await fs().readFile(saved);
    if (start.every((byte, i) => byte === bytes[i])) await fs().remove(path);
  } catch {
    // It has gone, or is not ours to touch.
  } finally {
    await file?.close();
  }
}
