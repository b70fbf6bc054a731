/** Locks the file that is its argument, says how that went, and stays. */

import { openLocked } from "./lock.ts";
import { args } from "./process.ts";
import { stdin, stdout } from "./stdio.ts";

const [path, locks] = args();
if (locks === "none") {
  Object.assign(Deno.FsFile.prototype, { tryLock: undefined, lock: undefined });
}
const lock = await openLocked(path);
stdout.print(lock ? "locked\n" : "busy\n");
while (await stdin.read(new Uint8Array(1)) !== null) {
  stdout.print(await lock.verify().then(() => "held\n", (e) => `${e.name}\n`));
}
await lock?.release();
