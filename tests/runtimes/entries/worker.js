/** Runs one check for each request to workerd. Without a name, it lists them. */

import { CLIENT_CHECKS } from "../checks/client.js";
import { STREAM_CHECKS } from "../checks/streams.js";
import { runCheck } from "../checks/tools.js";

const all = { ...STREAM_CHECKS, ...CLIENT_CHECKS };

export default {
  async fetch(request) {
    const { name, host } = await request.json();
    return Response.json(
      name ? await runCheck(all[name], host, "workerd") : Object.keys(all),
    );
  },
};
