// deno-lint-ignore-file no-import-prefix
import { assert, assertEquals } from "@std/assert";
import { trace } from "npm:@opentelemetry/api@1.9.0";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "npm:@opentelemetry/sdk-trace-base@2.12.2";
import { fetchText } from "../../examples/span_events.ts";
import { setUp } from "../../http/_test_tools.ts";

Deno.test("the example puts a retry and a resume on its span", async () => {
  const exporter = new InMemorySpanExporter();
  const provider = new BasicTracerProvider({
    spanProcessors: [new SimpleSpanProcessor(exporter)],
  });
  trace.setGlobalTracerProvider(provider);
  const body = "a".repeat(200_000);
  await using t = setUp({
    body,
    faults: [{ effect: "status", status: 503 }, {
      at: 100_000,
      effect: "close",
    }],
  });
  assert(await fetchText(t.client, `${t.url}?key=hunter2`) === body);
  await provider.forceFlush();
  const [{ events }] = exporter.getFinishedSpans();
  assertEquals(
    events.map(({ name }) => name.replace("sluice.", "")).join(" "),
    "attempt response retry attempt response resume attempt response",
  );
  const { offset, url } = events[5].attributes;
  assertEquals([offset, url], [100_000, t.url]);
  trace.disable();
  await provider.shutdown();
});
