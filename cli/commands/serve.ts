import { deferred, onAbort } from "../../io/time/scheduling.ts";
import { stdout } from "../../io/platform/stdio.ts";
import {
  type FaultServer,
  type FaultServerOptions,
  serveFaults,
} from "../../testing/mod.ts";
import { type Command, UsageError } from "../command.ts";
import { note } from "../terminal.ts";
import { serveControl } from "./serve/control.ts";
import { HELP, parseServe } from "./serve/parse_serve.ts";
import { toJson, toLine } from "./serve/log_format.ts";

function listening<T>(port: number | undefined, listen: () => T): T {
  try {
    return listen();
  } catch (cause) {
    if (!(cause instanceof Deno.errors.AddrInUse)) throw cause;
    throw new Error(`Cannot listen on port ${port}: it is in use`, { cause });
  }
}

function start(options: FaultServerOptions): FaultServer {
  try {
    return listening(options.port, () => serveFaults(options));
  } catch (error) {
    const refused = error instanceof TypeError || error instanceof RangeError;
    if (!refused || error.cause) throw error;
    // The same things have other names on the command line.
    throw new UsageError(
      error.message.replace("a handler or ", "").replace(/^headers /, "-H ")
        .replace("a body", "a file").replace("a root", "a folder")
        .replace(/^at of/, "The moment of")
        .replace("{ upload: bytes } or { ms }", "upload:SIZE or a time")
        .replace("a server with a cert and a key", "--cert and --key"),
    );
  }
}

function print(line: string): void {
  try {
    stdout.print(`${line}\n`);
  } catch {
    // A reader that only wanted the URL has left, and still needs the server.
  }
}

/** `sluice serve` */
export const command: Command = {
  usage: "PATH | --target [HOST:]PORT [OPTIONS]",
  help: HELP,
  async run(args, signal) {
    const { options, control, json, quiet } = await parseServe(args, signal);
    signal.throwIfAborted();
    const server = start({
      ...options,
      onEnd(record) {
        if (quiet) return;
        if (json) print(JSON.stringify(toJson(record)));
        else note(toLine(record));
      },
    });
    let controller;
    try {
      if (control !== undefined) {
        controller = listening(control, () => serveControl(server, control));
      }
      const urls = { url: server.url, control: controller?.url };
      print(
        json
          ? JSON.stringify({ type: "listening", ...urls })
          : Object.values(urls).filter(Boolean).join("\n"),
      );
      const interrupted = deferred();
      onAbort(signal, interrupted.resolve);
      await interrupted.promise;
    } finally {
      await controller?.[Symbol.asyncDispose]();
      await server.close();
    }
  },
};
