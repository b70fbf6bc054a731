/** A fault server with a client, over each protocol. */

import { type FaultServerOptions, serveFaults } from "../testing/mod.ts";
import { type ClientEvent, type ClientOptions, createClient } from "./mod.ts";

export const tlsFile = (name: string) =>
  new URL(`../testdata/tls/${name}.pem`, import.meta.url);
const pem = (name: string) => Deno.readTextFileSync(tlsFile(name));

export const TLS = { cert: pem("cert"), key: pem("key") };
export const CA = pem("ca");

/**
 * A limit that tests run into. A busy machine may trip it on a healthy request
 * too, so a test that uses it allows for further attempts.
 */
export const SHORT = 300;

const PROTOCOLS = {
  "HTTP/1.1": { tls: {}, connection: {} },
  "HTTP/2": { tls: {}, connection: { http1: false } },
  "HTTP/2 over TLS": { tls: TLS, connection: { caCerts: [CA] } },
};

export type Protocol = keyof typeof PROTOCOLS;

/** A server, and a client that retries without a pause and keeps its events. */
export function setUp(
  serverOptions: FaultServerOptions,
  clientOptions: ClientOptions = {},
  protocol: Protocol = "HTTP/1.1",
) {
  const { tls, connection } = PROTOCOLS[protocol];
  const server = serveFaults({ ...tls, ...serverOptions });
  const events: ClientEvent[] = [];
  const { retry = {} } = clientOptions;
  const client = createClient({
    onEvent: (event) => events.push(event),
    ...clientOptions,
    ...!clientOptions.fetch &&
      { connection: { ...connection, ...clientOptions.connection } },
    retry: typeof retry === "object" ? { delay: 0, ...retry } : retry,
  });
  return {
    server,
    client,
    events,
    url: server.url,
    requests: server.requests,
    fetch: client.fetch,
    eventsOf: (type: string) => events.filter((event) => event.type === type),
    sent: (name: string) =>
      server.requests.map(({ headers }) => headers.get(name)),
    [Symbol.asyncDispose]() {
      client.close();
      return server.close();
    },
  };
}

/** A test that runs over every protocol at once. */
export function testProtocols(
  name: string,
  run: (start: typeof setUp, protocol: Protocol) => Promise<void>,
  protocols = Object.keys(PROTOCOLS) as Protocol[],
) {
  Deno.test(name, async () => {
    const failures = await Promise.all(
      protocols.map((protocol) =>
        run((server, client) => setUp(server, client, protocol), protocol).then(
          () => undefined,
          (cause) => new Error(`Failed over ${protocol}`, { cause }),
        )
      ),
    );
    const failure = failures.find(Boolean);
    if (failure) throw failure;
  });
}

export const HTTP2: Protocol[] = ["HTTP/2", "HTTP/2 over TLS"];

/** What a body gives before it ends or fails. */
export async function readOutcome(response: Response) {
  const chunks = [];
  let error;
  try {
    for await (const chunk of response.body!) chunks.push(chunk);
  } catch (thrown) {
    error = thrown;
  }
  return { bytes: await new Blob(chunks).bytes(), error };
}

export const gzip = (data: BodyInit) =>
  new Response(
    new Response(data).body!.pipeThrough(new CompressionStream("gzip")),
  ).bytes();
