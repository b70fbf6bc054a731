/** `relay` in front of a real nginx, and beside nginx's own `proxy_pass`. */

import { assertEquals, assertMatch } from "@std/assert";
import { serve } from "../../http/handlers/_test_front.ts";
import { createClient, relay } from "../../http/mod.ts";
import { delay, tempFolder } from "../../io/_test_tools.ts";
import { hostname, RawSocket } from "../../testing/_test_socket.ts";
import { serveFaults } from "../../testing/mod.ts";
import { NGINX } from "../../tools/nginx.ts";

const ignore = !NGINX;

/** An nginx with its defaults, whose one location is `directives`. */
async function startNginx(home, directives) {
  const probe = Deno.listen({ hostname, port: 0 });
  const { port } = probe.addr;
  probe.close();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${home}/tmp;`).join(" ");
  await Deno.writeTextFile(
    `${home}/conf`,
    `daemon off; master_process off; pid ${home}/pid; events {}
    http {
      ${temporary} access_log off;
      server { listen ${hostname}:${port}; location / { ${directives} } }
    }`,
  );
  const args = ["-p", home, "-c", `${home}/conf`, "-e", `${home}/errors`];
  const child = new Deno.Command(NGINX, { args, stdin: "null" }).spawn();
  for (let tries = 0; tries < 1000; tries++) {
    const conn = await Deno.connect({ hostname, port }).catch(() => delay(20));
    conn?.close();
    if (conn) break;
  }
  return { port, [Symbol.asyncDispose]: () => child[Symbol.asyncDispose]() };
}

async function ask({ port }, line, rest = "\r\n") {
  await using socket = await RawSocket.open(port);
  const host = `front.example:${port}`;
  await socket.write(
    `${line} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\n${rest}`,
  );
  await socket.ended();
  return socket.text.replaceAll(host, "front.example");
}

Deno.test("a stock nginx shows nothing through relay", { ignore }, async () => {
  await using home = await tempFolder();
  await Deno.mkdir(`${home.path}/www/v1/docs`, { recursive: true });
  await Deno.writeTextFile(`${home.path}/www/private`, "private");
  await using nginx = await startNginx(home.path, `root ${home.path}/www;`);
  using client = createClient();
  const upstream = `http://${hostname}:${nginx.port}/v1?key=SECRET`;
  await using front = serve((request) => relay(request, upstream, { client }));

  assertMatch(await ask(nginx, "GET /v1/docs?key=SECRET"), /SECRET/);
  const redirect = await ask(front, "GET /docs?a=1");
  assertMatch(redirect, /^location: http:\/\/front\.example\/docs\/\?a=1\r$/m);
  assertEquals(/SECRET|127\.0\.0\.1|nginx|v1/.exec(redirect), null);

  for (
    const path of [
      "/..%2fprivate",
      "/%2e%2e%2fprivate",
      "/docs%2f..%2f..%2fprivate",
    ]
  ) {
    assertMatch(await ask(nginx, `GET /v1${path}`), /private$/);
    assertMatch(await ask(front, `GET ${path}`), /^\S+ 400/);
  }
});

Deno.test("relay and proxy_pass agree", { ignore }, async () => {
  await using upstream = serveFaults({
    async handler(request) {
      const { origin, pathname } = new URL(request.url);
      const body = await request.text();
      const headers = [["set-cookie", "a=1"], ["set-cookie", "b=2"], [
        "x-accel-expires",
        "0",
      ]];
      const status = Number(/\d{3}$/.exec(pathname)?.[0] ?? 200);
      if (status === 302) headers.push(["location", `${origin}/v1/b?c=%20`]);
      if (status === 201) headers.push(["refresh", `1; url=${origin}/v1/b`]);
      return new Response(status % 100 === 4 ? null : `[${body}]`, {
        status,
        headers,
      });
    },
  });
  await using home = await tempFolder();
  await using nginx = await startNginx(
    home.path,
    `proxy_pass ${upstream.url}v1/;`,
  );
  using client = createClient();
  await using front = serve((request) =>
    relay(request, `${upstream.url}v1/`, { client })
  );

  async function seen(proxy, request) {
    const before = upstream.requests.length;
    const answer = await ask(proxy, ...request);
    const { method, url, headers, bytesReceived } = upstream.requests[before] ??
      {};
    const isOwn = !method;
    const lines = answer.toLowerCase().match(
      /^(location|refresh|set-cookie|x-accel-\w+):.*/gm,
    );
    return {
      request: [method, url, bytesReceived],
      sent: [
        "host",
        "cookie",
        "x-kept",
        "upgrade",
        "te",
        "keep-alive",
        "expect",
      ]
        .map((name) => headers?.get(name)),
      status: answer.slice(9, 12),
      // nginx cannot know the scheme and the name that it is reached by.
      headers: lines?.map((line) => line.replace("http://front.example", ""))
        .sort(),
      body: isOwn || answer.includes(" 302 ") ? "" : /\[.*\]/.exec(answer)?.[0],
      length: method === "HEAD" && /^content-length: (.*)/im.exec(answer)?.[1],
    };
  }
  for (
    const request of [
      [
        "GET /a%20b?c=%2F&d",
        "cookie: a=1\r\nx-kept: 1\r\nte: trailers\r\nkeep-alive: 5\r\n\r\n",
      ],
      ["GET /a/../b"],
      ["GET /a", "upgrade: websocket\r\n\r\n"],
      ["HEAD /a"],
      ["GET /302"],
      ["GET /304"],
      ["GET /503", "x-kept: 1\r\n\r\n"],
      ["DELETE /204"],
      ["POST /201"],
      ["PUT /a", "content-length: 2\r\n\r\nab"],
      ["PUT /a", "transfer-encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n"],
      ["PUT /a", "transfer-encoding: gzip, chunked\r\n\r\n0\r\n\r\n"],
      ["PUT /a", "content-length: 2\r\ncontent-length: 3\r\n\r\nab"],
      ["TRACE /a"],
      ["GET /..%2fa"],
    ]
  ) {
    assertEquals(
      await seen(front, request),
      await seen(nginx, request),
      request.join(),
    );
  }
});
