// deno-lint-ignore-file no-import-prefix
/**
 * Puts a call's attempts, retries and resumes on an OpenTelemetry span. Deno's
 * own telemetry shows each request, but not why there was another.
 *
 *     OTEL_DENO=true OTEL_EXPORTER_OTLP_PROTOCOL=console deno run -NE examples/span_events.ts URL
 */

import { SpanStatusCode, trace } from "npm:@opentelemetry/api@1.9.0";
import { type Client, createClient } from "@sluice/io/http";

/** The text at `url`, in a span that lasts until the body has been read. */
export function fetchText(client: Client, url: string): Promise<string> {
  const tracer = trace.getTracer("example");
  return tracer.startActiveSpan("fetchText", async (span) => {
    try {
      const response = await client.fetch(url, {
        // An event holds no password and no query, so all of it may be kept.
        onEvent: ({ type, ...details }) =>
          span.addEvent(`sluice.${type}`, details),
      });
      return await response.text();
    } catch (error) {
      span.setStatus({ code: SpanStatusCode.ERROR, message: String(error) });
      throw error;
    } finally {
      span.end();
    }
  });
}

if (import.meta.main) {
  const [url] = Deno.args;
  if (!url) throw new Error("Give a URL");
  using client = createClient();
  console.log(await fetchText(client, url));
}
