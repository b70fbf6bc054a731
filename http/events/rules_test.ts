import { assertEquals, assertThrows } from "@std/assert";
import { headerOfId, reconnectDelay, refusalOf } from "./rules.ts";

const url = new URL("http://127.0.0.1/events?key=secret");

Deno.test("reconnectDelay obeys the server, and backs off without events", () => {
  const policy = { delay: 250, maxDelay: 10_000 };
  const table = [
    [undefined, 0, 0, 250],
    [undefined, 1, 1, 125],
    [undefined, 3, 0, 1000],
    [undefined, 9999, 0, 10_000],
    [3000, 0, 1, 3000],
    [3000, 2, 0, 6000],
    [3000, 2, 1, 3000],
    [60_000, 5, 1, 60_000],
    [0, 1, 0, 0],
    [0, 2, 0, 500],
  ];
  for (const [asked, fruitless, random, expected] of table) {
    assertEquals(
      reconnectDelay(policy, { asked, fruitless, random }),
      expected,
    );
  }
});

Deno.test("refusalOf takes the type of an event stream and no other", () => {
  const accepts = (type) =>
    !refusalOf(new Response(null, { headers: { "content-type": type } }), url);
  assertEquals(
    ["Text/Event-Stream", "text/event-stream ; a=b", "text/event-streams", ""]
      .map(accepts),
    [true, true, false, false],
  );
});

Deno.test("headerOfId gives UTF-8, or says why it cannot", () => {
  assertEquals(headerOfId("a €", url), "a \xe2\x82\xac");
  assertThrows(() => headerOfId("a\r\nb: c", url), TypeError, "control");
});
