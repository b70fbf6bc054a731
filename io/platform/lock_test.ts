import { assert, assertEquals, assertRejects } from "@std/assert";
import { fileURLToPath } from "node:url";
import { tempFolder } from "../_test_tools.ts";
import { openLocked } from "./lock.ts";

const OWNER = fileURLToPath(new URL("_test_owner.ts", import.meta.url));
const ignore = Deno.build.os === "windows";

/** Makes the file system of this process refuse locks with `code`. */
function withoutLocks(code = "ENOLCK") {
  const { prototype } = Deno.FsFile;
  const { tryLock, lock } = prototype;
  const refuse = () => Promise.reject(Object.assign(new Error(code), { code }));
  Object.assign(prototype, { tryLock: refuse, lock: refuse });
  return {
    [Symbol.dispose]: () => Object.assign(prototype, { tryLock, lock }),
  };
}

/** Another process that asks for the lock, with or without the system's. */
async function startOwner(path, locks, flags = ["-NRW"]) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", ...flags, OWNER, path, locks],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const writer = child.stdin.getWriter();
  const next = async () => (await reader.read()).value?.trim();
  return {
    answer: await next(),
    signal: (name) => child.kill(name),
    kill: () => (child.kill("SIGKILL"), child.status),
    verify: () => writer.write(new Uint8Array(1)).then(next),
    async [Symbol.asyncDispose]() {
      await writer.close();
      await child.status;
      while (await next());
    },
  };
}

Deno.test("the system's lock refuses a second owner and makes no file", async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/a`;
  const lock = await openLocked(path, { mode: 0o600 });
  assertEquals(await openLocked(path), undefined);
  assertEquals(folder.names(), ["a"]);
  if (!ignore) assertEquals((await lock.file.stat()).mode & 0o777, 0o600);
  await lock.release();
  await lock.release();
  await (await openLocked(path)).release();
});

Deno.test("without locks, one of many gets it, and leaves nothing", async () => {
  for (const code of ["ENOLCK", "ENOTSUP"]) {
    await using folder = await tempFolder();
    using _ = withoutLocks(code);
    const path = `${folder.path}/a`;
    const asked = Array.from({ length: 6 }, () => openLocked(path));
    const locks = (await Promise.all(asked)).filter(Boolean);
    assertEquals(locks.length, 1);
    await locks[0].verify();
    await locks[0].release();
    assertEquals(folder.names(), ["a"]);
  }
});

Deno.test("a killed owner's lock goes to one of those that race for it", {
  ignore,
}, async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/a`;
  await using owner = await startOwner(path, "none");
  assertEquals(owner.answer, "locked");
  const [{ name: id }] = Deno.readDirSync(`${path}.lock`);
  assertEquals(await openLocked(path), undefined);
  using _ = withoutLocks();
  owner.signal("SIGSTOP");
  assertEquals(await openLocked(path), undefined);
  await owner.kill();
  const asked = Array.from({ length: 6 }, () => openLocked(path));
  const locks = (await Promise.all(asked)).filter(Boolean);
  assertEquals(locks.length, 1);
  await locks[0].release();
  assertEquals(folder.names(), ["a"]);
  await assertRejects(() => Deno.lstat(`/tmp/sluice-${id}.sock`));
});

Deno.test("the system's lock clears what a killed owner without it left", {
  ignore,
}, async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/a`;
  await using owner = await startOwner(path, "none");
  await owner.kill();
  const lock = await openLocked(path);
  assertEquals(folder.names(), ["a"]);
  await lock.release();
});

Deno.test("an abort ends the wait for an owner that gives no sign", async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/a`;
  await Deno.mkdir(`${path}.lock`);
  await Deno.writeTextFile(`${path}.lock/${"0".repeat(32)}`, "7\n");
  const signal = AbortSignal.abort(new Error("enough"));
  await assertRejects(() => openLocked(path, { signal }), Error, "enough");
});

Deno.test("what else has the name of the file or of its lock stays", async () => {
  await using folder = await tempFolder();
  const path = `${folder.path}/a`;
  await assertRejects(() => openLocked(folder.path), Error, "not a plain file");
  await Deno.writeTextFile(`${path}.lock`, "mine");
  const lock = await openLocked(path);
  assert(lock);
  await lock.release();
  using _ = withoutLocks();
  await assertRejects(() => openLocked(path), Error, "is not a folder");
  assertEquals(await Deno.readTextFile(`${path}.lock`), "mine");
});
