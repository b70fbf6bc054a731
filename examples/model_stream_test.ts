import { assertEquals } from "@std/assert";
import { ask, serveModel } from "./model_stream.ts";

Deno.test("the answer is whole after a stall, and the prompt is sent once", async () => {
  const answer = "one two three four five";
  await using model = serveModel(answer);
  assertEquals(
    (await Array.fromAsync(ask(model.url, "Count", 300))).join(""),
    answer,
  );
  const sent = model.requests.map((
    { method, headers },
  ) => [method, headers.get("last-event-id")]);
  assertEquals(sent.slice(0, 3), [["POST", null], ["GET", null], ["GET", "2"]]);
});
