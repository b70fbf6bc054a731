import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { fileURLToPath } from "node:url";
import { lines } from "../../boundary/mod.ts";
import { tempFolder, text } from "../../io/_test_tools.ts";
import { HTTP1, TRANSPORTS } from "../../testing/_test_client.ts";
import { serveFaults } from "../../testing/mod.ts";
import { sluice, startSluice } from "../_test_run.ts";
import { UsageError } from "../command.ts";
import { command } from "./serve.ts";

const TLS = fileURLToPath(new URL("../../testdata/tls", import.meta.url));

/** The real command, running in a folder with the files "old" and "new". */
async function serve(...args: string[]) {
  const folder = await tempFolder();
  await Deno.writeTextFile(`${folder.path}/old`, "0123456789");
  await Deno.writeTextFile(`${folder.path}/new`, "abcdefghij");
  const child = startSluice(["serve", ...args], { cwd: folder.path });
  const stdout = lines(child.stdout)[Symbol.asyncIterator]();
  const stderr = new Response(child.stderr).text();
  let stopped: Promise<{ code: number; stderr: string }> | undefined;
  const stop = () =>
    stopped ??= (async () => {
      child.kill("SIGTERM");
      const { code } = await child.status;
      await stdout.return!();
      await folder[Symbol.asyncDispose]();
      return { code, stderr: await stderr };
    })();
  return {
    line: async (): Promise<string> => (await stdout.next()).value,
    leave: () => stdout.return!(),
    stop,
    [Symbol.asyncDispose]: async () => void await stop(),
  };
}

const portOf = (url: string) => ({ port: Number(new URL(url).port) });

Deno.test("serve plays a script on a file, and logs it", async () => {
  await using run = await serve(
    ...["old", "-f", "reset@4", "-f", "status:503,2", "-f", "none"],
    ...["-f", "replace:new", "-f", "stall@1", "-H", "X-A: b"],
  );
  const url = await run.line();
  assertMatch(url, /^http:\/\/127\.0\.0\.1:\d+\/$/);
  await using first = await HTTP1.dial(portOf(url));
  const cut = first.request("/a?secret");
  assertEquals([await first.socket.ended(), text(cut.body)], ["rst", "0123"]);
  await using second = await HTTP1.dial(portOf(url));
  assertMatch((await second.get()).head!, / 503 .*retry-after: 2\r/s);
  assertStringIncludes((await second.get()).head!, "x-a: b\r");
  assertEquals(text((await second.get()).body), "abcdefghij");
  const stalled = second.request();
  await second.socket.until(() => stalled.size);

  assertEquals(await run.stop(), {
    code: 130,
    stderr: `request 0 on connection 0: GET /a: reset@4, 200 with 4 B, aborted
connection 0 (http/1.1): server-reset
request 1 on connection 1: GET /: status:503,2, 503 with 23 B, complete
request 2 on connection 1: GET /: 200 with 10 B, complete
request 3 on connection 1: GET /: replace, 200 with 10 B, complete
request 4 on connection 1: GET /: stall@1, 200 with 1 B, aborted
connection 1 (http/1.1): shutdown
`,
  });
});

Deno.test("serve takes commands, and shows its records", async () => {
  await using run = await serve(".", "--control", "0", "--json");
  const { url, control } = JSON.parse(await run.line());
  async function order(path: string, init: RequestInit = { method: "POST" }) {
    const response = await fetch(control + path, init);
    return `${response.status} ${await response.text()}`.trim();
  }

  const headers = { range: "bytes=8-", authorization: "secret" };
  assertEquals(
    await (await fetch(`${url}old?secret`, { headers })).text(),
    "89",
  );
  const record = JSON.parse(await run.line());
  assertEquals(await order("requests", {}), `200 ${JSON.stringify([record])}`);
  const { range, authorization } = record.headers;
  assertEquals({ ...record, headers: [range, authorization] }, {
    type: "request",
    index: 0,
    connection: 0,
    method: "GET",
    path: "/old",
    headers: ["bytes=8-", "[redacted]"],
    faults: "none",
    status: 206,
    bytesReceived: 0,
    bytesSent: 2,
    ended: "complete",
  });
  // The server outlives the reader of its output.
  await run.leave();

  await using client = await HTTP1.dial(portOf(url));
  await client.get("/old");
  assertEquals(await order("blackhole"), "204");
  const reply = client.request("/new");
  await HTTP1.roundTrip(portOf(url));
  assertEquals([reply.head, client.socket.end], [undefined, undefined]);
  assertEquals(await order("heal"), "204");
  await client.socket.until(() => reply.done);
  assertEquals(await order("reset?connection=1"), "204");
  assertEquals(await client.socket.ended(), "rst");
  const connections = await (await fetch(`${control}connections`)).json();
  assertEquals(
    connections.slice(0, 2),
    [
      [0, 1, null],
      [1, 2, "server-reset"],
    ].map(([id, requests, ended]) => (
      { type: "connection", id, protocol: "http/1.1", requests, ended }
    )),
  );

  for (
    const [path, expected] of Object.entries({
      "explode": /^400 .*name of an effect/,
      "close+reset": /^400 A command is one effect/,
      "heal?connection=0": /^400 heal cannot be limited/,
      "close@1": /^400 .*on demand/,
      "close?connection=9": /^400 There is no connection 9/,
    })
  ) assertMatch(await order(path), expected);
  assertMatch(await order("refuse", {}), /^404 /);
  const page = { method: "POST", headers: { origin: "http://localhost" } };
  assertMatch(await order("refuse", page), /^403 /);
  await using otherHost = await HTTP1.dial(portOf(control));
  assertMatch((await otherHost.get("/requests")).head!, / 403 /);
  assertEquals(await order("refuse"), "204");
  await assertRejects(() => HTTP1.dial(portOf(url)), Error, "refused");
  assertEquals(await run.stop(), { code: 130, stderr: "" });
});

Deno.test("serve stands in front of a target, with TLS", async () => {
  await using target = serveFaults({ body: "hello" });
  await using run = await serve(
    ...["--target", `127.0.0.1:${target.port}`, "--always", "close@8", "-q"],
    ...["--cert", `${TLS}/cert.pem`, "--key", `${TLS}/key.pem`],
  );
  const url = await run.line();
  assertMatch(url, /^https:/);
  for (const _ of [1, 2]) {
    await using client = await TRANSPORTS[2]!.dial(portOf(url));
    client.request();
    const { socket } = client;
    assertEquals([await socket.ended(), socket.text], ["fin", "HTTP/1.1"]);
  }
  assertEquals(await run.stop(), { code: 130, stderr: "" });
});

Deno.test("serve picks as the library does for a seed", async () => {
  const statuses = async (server: { port: number }) => {
    await using client = await HTTP1.dial(server);
    const heads = [];
    for (let i = 0; i < 12; i++) heads.push((await client.get()).head![9]);
    return heads;
  };
  const faults = [{ effect: "status", status: 500 }, null] as const;
  await using library = serveFaults({ body: "", faults, seed: 3 });
  await using run = await serve(
    ...["old", "-f", "status:500", "-f", "none", "--seed", "3", "-q"],
  );
  const url = await run.line();
  assertEquals(await statuses(portOf(url)), await statuses(library));
});

Deno.test("serve exits with 2 for a wrong fault", async () => {
  const { code, stderr } = await sluice(["serve", TLS, "-f", "slice"]);
  assertEquals([code, stderr], [
    2,
    'sluice: slice needs a value, as in slice:1 (see "sluice serve --help")\n',
  ]);
});

Deno.test("serve tells wrong usage from a failure", async () => {
  await using taken = serveFaults({ body: "" });
  const target = ["--target", `${taken.port}`];
  const file = `${TLS}/ca.pem`;
  const table: [string[], boolean, string][] = [
    [[], true, "one file, one folder or a --target"],
    [[TLS, ...target], true, "one file, one folder or a --target"],
    [["--target", "localhost"], true, "--target's port needs"],
    [[TLS, "--port", "65536"], true, "--port needs"],
    [[TLS, "--always", "close", "--seed", "1"], true, "cannot go with"],
    [[TLS, "--cert", file], true, "go together"],
    [[TLS, "-H", "no colon"], true, "-H needs a header"],
    [[...target, "-H", "a: b"], true, "-H needs a file or a folder"],
    [[TLS, "-f", "close@later"], true, 'The moment of "close" must be'],
    [[TLS, "-f", "status:99"], true, "from 200 to 599"],
    [[TLS, "-f", `replace:${file}`], true, "with a file, not a folder"],
    [[...target, "-f", "status:500"], true, "a file or a folder, not a target"],
    [[`${TLS}/missing`], false, `Cannot read ${TLS}/missing: `],
    [[TLS, "--cert", file, "--key", file], false, "Cannot use cert and key"],
    [[TLS, "--port", `${taken.port}`], false, "it is in use"],
    [[TLS, "--control", `${taken.port}`], false, "it is in use"],
  ];
  for (const [args, usage, part] of table) {
    const run = () => command.run(args, new AbortController().signal);
    const error = await assertRejects(run, Error, part);
    assertEquals(error instanceof UsageError, usage, part);
  }
});
