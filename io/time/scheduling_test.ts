import { assertEquals } from "@std/assert";

/** What a process prints that has nothing to do but listen to a timeout. */
async function listenInProcess(ms, keepAlive) {
  const code = `
    import { onAbort } from "${import.meta.resolve("./scheduling.ts")}";
    const signal = AbortSignal.timeout(${ms});
    onAbort(signal, () => console.log("aborted"), { keepAlive: ${keepAlive} });`;
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", code],
  }).output();
  return [success, new TextDecoder().decode(stdout)];
}

Deno.test("An abort listener keeps the process alive only if it is asked to", async () => {
  assertEquals(await listenInProcess(50, true), [true, "aborted\n"]);
  assertEquals(await listenInProcess(20_000, false), [true, ""]);
});
