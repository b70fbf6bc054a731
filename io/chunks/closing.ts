import { hasMethod } from "../checks/check.ts";
import { isStandardOutput } from "../platform/stdio.ts";

/** Closes a reader or writer by whichever method it has, if any. */
export async function closeResource(resource: unknown): Promise<void> {
  if (isStandardOutput(resource)) return;
  try {
    if (hasMethod(resource, "close")) await resource.close();
    else if (hasMethod(resource, Symbol.asyncDispose)) {
      await resource[Symbol.asyncDispose]();
    } else if (hasMethod(resource, Symbol.dispose)) resource[Symbol.dispose]();
  } catch (error) {
    // Deno's way of saying that it is closed already.
    if ((error as Error | null)?.name !== "BadResource") throw error;
  }
}
