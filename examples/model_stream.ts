/**
 * Prints a model's answer token by token, through a stall. The prompt is sent
 * once, to start a job. The job's events come by GET, which is safe to repeat,
 * so no token is lost, doubled or paid for twice.
 *
 *     deno run --allow-net examples/model_stream.ts [API]
 *
 * Without an API it runs a stand-in, whose first stream goes silent midway.
 */

import { createClient, fetchEvents } from "@sluice/io/http";
import { type FaultServer, serveFaults } from "@sluice/io/testing";

/** The tokens of the answer. The server must send something every `idleTimeout`. */
export async function* ask(
  api: string,
  prompt: string,
  idleTimeout = 15_000,
): AsyncIterable<string> {
  using client = createClient({ idleTimeout });
  const started = await client.fetch(new URL("jobs", api), {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ prompt }),
  });
  if (!started.ok) {
    throw new Error(`No job was started: ${await started.text()}`);
  }
  const { events } = await started.json();
  for await (
    const { type, data } of fetchEvents(new URL(events, api), { client })
  ) {
    if (type === "done") return;
    yield JSON.parse(data).token;
  }
  throw new Error("The answer has ended before it was done");
}

/** An API that always gives `answer`, and resumes its events by id. */
export function serveModel(answer: string): FaultServer {
  const events = answer.split(/(?= )/)
    .map((token, i) => `id: ${i + 1}\ndata: ${JSON.stringify({ token })}\n\n`);
  return serveFaults({
    handler(request) {
      if (request.method === "POST") return Response.json({ events: "jobs/1" });
      const rest = events.slice(Number(request.headers.get("last-event-id")));
      return new Response(`${rest.join("")}event: done\ndata:\n\n`, {
        headers: { "content-type": "text/event-stream" },
      });
    },
    faults: [null, { at: 80, effect: "stall" }],
  });
}

if (import.meta.main) {
  const [api] = Deno.args;
  await using model = api
    ? undefined
    : serveModel("A gate that lets water through.");
  for await (
    const token of ask(
      api ?? model!.url,
      "What is a sluice?",
      api ? undefined : 1000,
    )
  ) {
    await Deno.stdout.write(new TextEncoder().encode(token));
  }
  console.log();
}
