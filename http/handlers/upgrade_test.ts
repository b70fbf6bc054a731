/** What each helper does with a WebSocket upgrade. */

import { assertEquals, assertMatch } from "@std/assert";
import { setUp } from "../_test_tools.ts";
import { relay, withBodyGuard, withHandlerTimeout } from "../mod.ts";
import { serve } from "./_test_front.ts";

const UPGRADE = "host: a\r\nconnection: upgrade\r\nupgrade: websocket\r\n" +
  "sec-websocket-version: 13\r\nsec-websocket-key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

function echo(request) {
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onmessage = ({ data }) => socket.send(data);
  return response;
}

/** What the platform's client sees until its socket is closed. */
function talk({ url }) {
  const socket = new WebSocket(url.replace("http", "ws"));
  const seen = [];
  socket.onopen = () => (seen.push("open"), socket.send("hi"));
  socket.onmessage = ({ data }) => (seen.push(data), socket.close());
  return new Promise((resolve) => socket.onclose = () => resolve(seen));
}

const aborted = ({ signal }) =>
  new Promise((resolve) => signal.onabort = resolve);

Deno.test("a guarded handler can upgrade", async () => {
  await using front = serve(
    withHandlerTimeout(withHandlerTimeout(withBodyGuard(echo), 30_000), 30_000),
  );
  assertEquals(await talk(front), ["open", "hi"]);
});

Deno.test("a timeout spares an upgrade that is made, and refuses a later one", async () => {
  await using made = serve(withHandlerTimeout(async (request) => {
    const timedOut = aborted(request);
    const response = echo(request);
    await timedOut;
    return response;
  }, 5));
  assertEquals(await talk(made), ["open", "hi"]);

  const allowed = Promise.withResolvers();
  await using late = serve(
    withHandlerTimeout(
      (request) => allowed.promise.then(() => echo(request)),
      5,
    ),
  );
  assertEquals(await talk(late), []);
  allowed.resolve();
  assertEquals(await talk(late), ["open", "hi"]);
});

Deno.test("withBodyGuard refuses the upgrade of a request with a body", async () => {
  await using front = serve(withBodyGuard(echo));
  const request = `POST / HTTP/1.1\r\n${UPGRADE}content-length: 1\r\n\r\na`;
  assertMatch(await front.raw(request), /^\S+ 400/);
});

Deno.test("relay sends an upgrade on as a plain request, and passes no 101 back", async () => {
  await using t = setUp({
    body: "plain",
    faults: [null, {
      effect: "garbage",
      body:
        "HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n",
    }],
  });
  await using front = serve((request) => relay(request, t.url, t));
  assertEquals(await talk(front), []);
  assertEquals(t.sent("upgrade"), [null]);
  assertMatch(await front.raw(`GET / HTTP/1.1\r\n${UPGRADE}\r\n`), /^\S+ 502/);
});
