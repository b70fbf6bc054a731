/**
 * Just enough of HTTP/1.1 and HTTP/2, on a bare socket, to see what the server
 * puts on the wire. It shares no parsing with the server.
 */

import { bytes, text } from "../io/_test_tools.ts";
import { concat } from "../io/chunks/bytes.ts";
import { CA, CERTIFICATE, RawSocket } from "./_test_socket.ts";
import { type FaultServerOptions, serveFaults } from "./mod.ts";

/** A response, as far as it has come. */
export class Reply {
  /** Over HTTP/2 the headers are not decoded, and this is `"h2"`. */
  head: string | undefined;
  parts: Uint8Array[] = [];
  size = 0;
  done = false;
  /** Whether its HTTP/2 stream was reset. */
  reset = false;
  /** How much more the server lets its HTTP/2 stream send. */
  window = 0;
  /** How much its HTTP/2 stream has sent. */
  sent = 0;
  stream = 0;

  get body() {
    return concat(this.parts);
  }

  add(part: Uint8Array) {
    this.parts.push(part);
    this.size += part.length;
  }
}

/** A parser yields a count of bytes, or `"line"`, or `{ most }`. */
type Parser = Generator<number | "line" | { most: number }, void, Uint8Array>;

abstract class Client {
  constructor(readonly socket: RawSocket) {
    const parser = this.parse();
    let wanted = parser.next().value!;
    let rest = new Uint8Array();
    socket.onData = (chunk) => {
      rest = concat([rest, chunk]);
      while (true) {
        const size = wanted === "line"
          ? rest.indexOf(10) + 1
          : typeof wanted === "number"
          ? wanted
          : Math.min(wanted.most, rest.length);
        if (size === 0 || size > rest.length) return;
        wanted = parser.next(rest.subarray(0, size)).value!;
        rest = rest.subarray(size);
      }
    };
  }

  protected abstract parse(): Parser;
  /** Sends a GET, or with `length` the headers of a PUT. */
  abstract request(path?: string, length?: number): Reply;
  /** Sends part of a PUT's body. */
  abstract send(reply: Reply, data: Uint8Array, last?: boolean): Promise<void>;

  async get(path?: string) {
    const reply = this.request(path);
    await this.socket.until(() => reply.done);
    return reply;
  }

  [Symbol.asyncDispose]() {
    return this.socket.close();
  }
}

class Http1Client extends Client {
  #replies: Reply[] = [];

  request(path = "/", length?: number) {
    const rest = length === undefined ? "" : `content-length: ${length}\r\n`;
    const method = rest ? "PUT" : "GET";
    this.socket.write(`${method} ${path} HTTP/1.1\r\nhost: x\r\n${rest}\r\n`);
    this.#replies.push(new Reply());
    return this.#replies.at(-1)!;
  }

  send(_reply: Reply, data: Uint8Array) {
    return this.socket.write(data);
  }

  protected *parse(): Parser {
    while (true) {
      let head = "";
      while (!head.endsWith("\r\n\r\n")) head += text(yield "line");
      const reply = this.#replies.shift()!;
      reply.head = head;
      const length = /^content-length: (\d+)/im.exec(head)?.[1];
      do {
        const size = length ? +length : parseInt(text(yield "line"), 16);
        const end = reply.size + size;
        while (reply.size < end) reply.add(yield { most: end - reply.size });
        if (!length) yield "line";
        reply.done = !!length || size === 0;
      } while (!reply.done);
    }
  }
}

const [DATA, HEADERS, RST, SETTINGS, PING, WINDOW] = [0, 1, 3, 4, 6, 8];
const word = (n: number) => [n >>> 24, n >>> 16, n >>> 8, n];
const wordAt = (data: Uint8Array, at: number) =>
  new DataView(data.buffer, data.byteOffset).getUint32(at);

export class Http2Client extends Client {
  pongs = 0;
  #replies = new Map<number, Reply>();
  #window = 65535;
  #streamWindow = 65535;

  constructor(socket: RawSocket) {
    super(socket);
    socket.write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
    this.#frame(SETTINGS, 0, 0, [0, 4, ...word(2 ** 30)]);
    this.#frame(WINDOW, 0, 0, word(2 ** 30));
  }

  request(path = "/", length?: number, headers = {}) {
    const reply = new Reply();
    reply.stream = 2 * this.#replies.size + 1;
    reply.window = this.#streamWindow;
    this.#replies.set(reply.stream, reply);
    const upload = length !== undefined;
    const fields = Object.entries({
      ":method": upload ? "PUT" : "GET",
      ":scheme": "http",
      ":authority": "x",
      ":path": path,
      ...headers,
    }).flatMap((pair) => [0, ...pair.flatMap((s) => [s.length, ...bytes(s)])]);
    this.#frame(HEADERS, upload ? 4 : 5, reply.stream, fields);
    return reply;
  }

  async send(reply: Reply, data: Uint8Array, last = false) {
    const room = () => Math.min(reply.window, this.#window, 16384);
    while (data.length > 0) {
      await this.socket.until(() => room() > 0 || this.socket.end);
      if (this.socket.end) return;
      const part = data.subarray(0, room());
      data = data.subarray(part.length);
      reply.sent += part.length;
      reply.window -= part.length;
      this.#window -= part.length;
      await this.#frame(DATA, +(last && !data.length), reply.stream, part);
    }
  }

  ping() {
    return this.#frame(PING, 0, 0, new Uint8Array(8));
  }

  cancel(reply: Reply) {
    return this.#frame(RST, 0, reply.stream, word(8));
  }

  #frame(type: number, flags: number, id: number, load: ArrayLike<number>) {
    const head = [...word(load.length << 8 | type), flags, ...word(id)];
    return this.socket.write(
      concat([head, load].map((x) => new Uint8Array(x))),
    );
  }

  protected *parse(): Parser {
    while (true) {
      const head = yield 9;
      const [type, flags] = [head[3], head[4]!];
      const size = wordAt(head, 0) >>> 8;
      const load = size > 0 ? yield size : new Uint8Array();
      const reply = this.#replies.get(wordAt(head, 5));
      if (type === PING && flags & 1) this.pongs++;
      if (type === SETTINGS && flags === 0) this.#settings(load);
      if (type === WINDOW && !reply) this.#window += wordAt(load, 0);
      if (!reply) continue;
      if (type === WINDOW) reply.window += wordAt(load, 0);
      if (type === HEADERS) reply.head = "h2";
      if (type === DATA) reply.add(load);
      if (type === RST) reply.reset = true;
      if (type! <= HEADERS && flags & 1) reply.done = true;
    }
  }

  #settings(load: Uint8Array) {
    for (let at = 0; at < load.length; at += 6) {
      if (load[at + 1] !== 4) continue;
      const more = wordAt(load, at + 2) - this.#streamWindow;
      this.#streamWindow += more;
      for (const reply of this.#replies.values()) reply.window += more;
    }
    this.#frame(SETTINGS, 1, 0, []);
  }
}

function transport(protocol: "http/1.1" | "h2", tls: boolean) {
  const h2 = protocol === "h2";
  async function dial({ port }: { port: number }) {
    const socket = await RawSocket.open(port, tls ? [protocol] : undefined);
    return h2 ? new Http2Client(socket) : new Http1Client(socket);
  }
  return {
    name: tls ? `${protocol} over TLS` : protocol,
    protocol,
    h2,
    tls,
    dial,
    serve: (options: FaultServerOptions) =>
      serveFaults({ ...options, ...tls && CERTIFICATE }),
    /**
     * A whole transaction on a new connection. By its end, whatever the server was
     * about to send on another has come, so silence needs no clock to show.
     */
    async roundTrip(server: { port: number }) {
      await using client = await dial(server);
      return await client.get("/round-trip");
    },
  };
}

export const HTTP1 = transport("http/1.1", false);
export const HTTP2 = transport("h2", false);
export const TRANSPORTS = [
  HTTP1,
  HTTP2,
  transport("http/1.1", true),
  transport("h2", true),
];

/** The platform's own `fetch`, held to one protocol, with a pool of its own. */
export function platformFetch(url: string, h2: boolean) {
  const client = Deno.createHttpClient({
    http1: !h2,
    http2: h2,
    caCerts: [CA],
  });
  return Object.assign(
    (path = "", init: RequestInit = {}) =>
      fetch(url + path, { ...init, client }),
    { [Symbol.dispose]: () => client.close() },
  );
}
