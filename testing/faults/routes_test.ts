import { assertEquals, assertThrows } from "@std/assert";
import { serveFaults } from "../mod.ts";

const status = (status) => ({ effect: "status", status });

async function statuses(server, ...requests) {
  const seen = [];
  for (const request of requests) {
    const [method, path] = request.split(" ");
    const response = await fetch(server.url + path.slice(1), { method });
    await response.body?.cancel();
    seen.push(response.status);
  }
  return seen;
}

Deno.test("a request takes the first route that has an entry", async () => {
  await using server = serveFaults({
    body: "",
    faults: [status(500)],
    routes: [
      { method: "post", path: "/a", faults: [status(401), null] },
      { path: "/é/*", faults: () => status(402) },
      { method: "POST", faults: [status(403)] },
    ],
  });
  assertEquals(
    await statuses(
      server,
      "GET /é/1",
      "POST /a?q",
      "POST /a",
      "POST /a",
      "GET /é/",
      "GET /é",
      "POST /a",
    ),
    [402, 401, 200, 403, 402, 500, 200],
  );
});

Deno.test("a route adds to what the connection got on accept", async () => {
  await using server = serveFaults({
    body: "",
    faults: [{ at: "accept", effect: "latency", ms: 1 }],
    routes: [{ path: "/a", faults: [status(401)] }],
  });
  assertEquals(await statuses(server, "GET /a"), [401]);
  assertEquals(server.requests[0].faults.length, 2);
});

Deno.test("enqueue() adds to a script, ahead of an endless one", async () => {
  await using server = serveFaults({
    body: "",
    faults: [status(500)],
    seed: 1,
    routes: [{ path: "/r/*", faults: () => status(402) }],
  });
  server.enqueue([status(501)]);
  server.enqueue([null]);
  server.enqueue([status(403)], { path: "/r/a" });
  server.enqueue([status(404)], { path: "/r/a" });
  assertThrows(() => server.enqueue([status(502), { effect: "?" }]), TypeError);
  assertEquals(
    await statuses(
      server,
      "GET /r/a",
      "GET /",
      "GET /r/a",
      "GET /r/a",
      "GET /",
      "GET /",
    ),
    [403, 501, 404, 402, 200, 500],
  );
});

Deno.test("what a route or a moment cannot be is refused", () => {
  for (
    const [options, part] of [
      [{ routes: {} }, "routes must be an array"],
      [{ routes: [null] }, "A route must be an object"],
      [{ routes: [{ method: "GET /" }] }, "The method of a route"],
      [{ routes: [{ path: "a" }] }, "The path of a route"],
      [{ routes: [{ path: "/a?b" }] }, "The path of a route"],
      [{ routes: [{ path: "/*/a" }] }, "The path of a route"],
      [
        { body: undefined, target: { port: 1 }, routes: [{}] },
        "in front of a target",
      ],
      [{ faults: [{ effect: "fail-handshake" }] }, "a cert and a key"],
      [
        { faults: [{ effect: "bad-chunk", at: "headers" }] },
        "a count of bytes",
      ],
      [{ faults: [{ effect: "close", at: { ms: 1, upload: 1 } }] }, "{ ms }"],
      [{ faults: [{ effect: "close", at: { upload: -1 } }] }, "{ ms }"],
      [{ faults: [{ effect: "stall", direction: "in" }] }, '"up", "down"'],
    ]
  ) assertThrows(() => serveFaults({ body: "", ...options }), TypeError, part);
});
