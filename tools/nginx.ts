/** A real nginx on loopback, for tests and benchmarks. */

import { ROOT } from "./project.ts";

/** A running nginx, which disposal ends and removes. */
export interface Nginx extends AsyncDisposable {
  /** The folder that it serves. */
  root: string;
  /** A folder beside it, for results. */
  scratch: string;
  /**
   * Under `gzip/` it compresses; under `slow/` each connection is limited. Under
   * `post/` it takes anything, and logs the path in place of the range.
   */
  url: string;
  /** The same over TLS and HTTP/2, with the certificate in `testdata/tls`. */
  tlsUrl: string;
  /** One line for each request that has ended: protocol, status and range. */
  log(): string[];
  /** Ends it with SIGKILL. */
  kill(): Promise<void>;
  /** Starts it again, on the same ports. */
  start(): Promise<void>;
}

const START_PATIENCE = 20_000;

/** Where nginx is installed, if it is. */
export const NGINX: string | undefined = [
  ...Deno.env.get("PATH")?.split(":") ?? [],
  "/usr/sbin",
].map((folder) => `${folder}/nginx`).find((path) => {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
});

function configuration(
  home: string,
  ports: number[],
  slow: string,
  requests: number,
): string {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${home}/tmp;`).join(" ");
  return `daemon off; master_process off; pid ${home}/pid;
    events { worker_connections 1024; }
    http {
      ${temporary}
      sendfile on;
      log_format brief '$server_protocol $status $http_range';
      log_format uris '$server_protocol $status $uri';
      access_log ${home}/log brief;
      server {
        listen 127.0.0.1:${ports[0]};
        listen 127.0.0.1:${ports[1]} ssl http2;
        ssl_certificate ${ROOT}testdata/tls/cert.pem;
        ssl_certificate_key ${ROOT}testdata/tls/key.pem;
        root ${home}/www;
        keepalive_requests ${requests};
        location /post/ { access_log ${home}/log uris; return 204; }
        location /gzip/ { alias ${home}/www/; gzip on; gzip_types *; }
        location /slow/ { alias ${home}/www/; limit_rate ${slow}; }
        location /quiet/ { alias ${home}/www/; access_log off; }
      }
    }`;
}

function freePorts(): number[] {
  using first = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using second = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return [first.addr.port, second.addr.port];
}

async function untilListening(port: number): Promise<void> {
  const deadline = performance.now() + START_PATIENCE;
  while (true) {
    try {
      return (await Deno.connect({ hostname: "127.0.0.1", port })).close();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }
}

/** `slow` is the `limit_rate` under `slow/`. A connection ends after `requests`. */
export async function startNginx(
  slow = "4m",
  requests = 1_000_000,
): Promise<Nginx> {
  const home = await Deno.makeTempDir({ prefix: "sluice-nginx-" });
  const ports = freePorts();
  await Deno.mkdir(`${home}/www`);
  await Deno.mkdir(`${home}/scratch`);
  await Deno.writeTextFile(
    `${home}/conf`,
    configuration(home, ports, slow, requests),
  );
  let child: Deno.ChildProcess | undefined;
  const nginx: Nginx = {
    root: `${home}/www`,
    scratch: `${home}/scratch`,
    url: `http://127.0.0.1:${ports[0]}/`,
    tlsUrl: `https://127.0.0.1:${ports[1]}/`,
    log: () => Deno.readTextFileSync(`${home}/log`).split("\n").slice(0, -1),
    async start() {
      const args = ["-p", home, "-c", `${home}/conf`, "-e", `${home}/errors`];
      child = new Deno.Command(NGINX!, { args, stdin: "null" }).spawn();
      await untilListening(ports[1]!);
    },
    async kill() {
      child?.kill("SIGKILL");
      await child?.status;
      child = undefined;
    },
    async [Symbol.asyncDispose]() {
      await nginx.kill();
      await Deno.remove(home, { recursive: true });
    },
  };
  await nginx.start();
  return nginx;
}
