import { createHash } from "node:crypto";
import { join } from "node:path";
import { download } from "../../http/download/download.ts";
import { KiB, MiB } from "../../io/chunks/bytes.ts";
import { type Fault, serveFaults } from "../../testing/mod.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { Status } from "../status/status.ts";
import { formatDuration, formatSize } from "../units.ts";

const SIZE = 48 * MiB;
const STRETCH = 12 * MiB;

/** Slow enough to watch, and quick enough not to wait for. */
const RATE = 24 * MiB;
const IDLE_TIMEOUT = 700;

/** What happens to each request, after `STRETCH` bytes of its body. */
const SCRIPT: [Fault, string][] = [
  [{ at: STRETCH, effect: "stall" }, "the server stalls"],
  [{ at: STRETCH, effect: "close" }, "the connection is cut"],
  [{ at: STRETCH, effect: "blackhole" }, "the network drops every packet"],
];

function randomBytes(size: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size; at += 64 * KiB) {
    crypto.getRandomValues(bytes.subarray(at, at + 64 * KiB));
  }
  return bytes;
}

function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** `sluice demo` */
export const command: Command = {
  usage: "",
  help: "It needs no network, and removes the file when it is done.",
  async run(args, signal) {
    if (parseFlags(args, {}).operands.length > 0) {
      throw new UsageError("demo takes no arguments");
    }
    const body = randomBytes(SIZE);
    const expected = sha256(body);
    const status = new Status();
    const folder = await Deno.makeTempDir({ prefix: "sluice-demo-" });
    const server = serveFaults({
      body,
      faults(_request, index) {
        const [fault, story] = SCRIPT[index] ?? [];
        if (story) {
          status.say(
            `Request ${index + 1}: after ${formatSize(STRETCH)}, ${story}`,
          );
        } else status.say(`Request ${index + 1}: the server behaves`);
        return fault;
      },
    });
    try {
      status.say(`Downloading ${formatSize(SIZE)} from a server with faults`);
      const start = performance.now();
      const { path, size, attempts } = await download(server.url, {
        ...status.track().options,
        path: join(folder, "demo.bin"),
        idleTimeout: IDLE_TIMEOUT,
        rate: RATE,
        signal,
      });
      const time = formatDuration(performance.now() - start);
      status.say(
        `Got ${formatSize(size)} in ${time}, with ${attempts} requests`,
      );
      const actual = sha256(await Deno.readFile(path));
      if (actual !== expected) {
        throw new Error(`The SHA-256 is ${actual}, not ${expected}`);
      }
      console.log(`SHA-256 matches: ${actual}`);
    } finally {
      status.clear();
      await server.close();
      await Deno.remove(folder, { recursive: true });
    }
  },
};
