import { assertRejects } from "@std/assert";
import * as io from "../../mod.ts";

Deno.test("a time or a path in place of the options is refused", async () => {
  const source = new Uint8Array(1);
  const sink = io.discardWriter();
  const url = "http://127.0.0.1:1/";
  using client = io.createClient();
  const calls = [
    () => io.withTimeout(source, 100),
    () => io.withWriteTimeout(sink, 100),
    () => io.readExactly(source, 1, 100),
    () => io.createClient(100),
    () => client.fetch(url, 100),
    () => io.download(url, "mine.txt"),
    () => io.download(url, new URL("file:///mine.txt")),
  ];
  for (const call of calls) {
    await assertRejects(
      () => Promise.try(call),
      TypeError,
      "options must be an object",
    );
  }
});
