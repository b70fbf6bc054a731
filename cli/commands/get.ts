import type { TraceEvent } from "../../http/options/types.ts";
import type { Command } from "../command.ts";
import { parseGet } from "../get/parse_get.ts";
import { clientFor } from "../command_client.ts";
import { getOne } from "../get/get_one.ts";
import { HELP } from "../get/help.ts";
import { traceLines } from "../get/messages.ts";
import { Status } from "../status/status.ts";

/** `sluice get` */
export const command: Command = {
  usage: "URL... [OPTIONS]",
  help: HELP,
  async run(args, signal) {
    const get = parseGet(args);
    const run = get.isBatch
      ? (await import("../get/get_many.ts")).getMany
      : getOne;
    const client = await clientFor(get);
    const status = new Status({ quiet: get.quiet });
    const onTrace = get.verbose
      ? (event: TraceEvent) => status.warn(...traceLines(event))
      : undefined;
    try {
      await run(get, { ...get.options, client, signal, onTrace }, status);
    } finally {
      status.clear();
      client.close();
    }
  },
};
