/** What the runtime does around a handler. */

import { isDeno, ownSymbol } from "../runtime.ts";

interface OpenTelemetry {
  trace?: unknown;
  propagation?: { fields(): string[] };
}

/** The headers that `fetch` adds by itself, as Deno's does with `OTEL_DENO`. */
export function tracingHeaders(): string[] {
  if (!isDeno()) return [];
  const api = (globalThis as Record<symbol, OpenTelemetry | undefined>)[
    Symbol.for("opentelemetry.js.api.1")
  ];
  const isBuiltIn = api?.trace && api.trace === Deno.telemetry?.tracerProvider;
  if (!isBuiltIn) return [];
  // An older Deno does not show its propagators, and none keeps `tracestate`.
  const fields = api.propagation?.fields() ?? ["traceparent"];
  return fields.filter((name) => name !== "tracestate");
}

/**
 * Whether a handler has upgraded `request`. `Deno.serve` then shuts down unless
 * it gets that handler's response.
 */
export function isUpgraded(request: Request): boolean {
  const inner = ownSymbol<Record<symbol, unknown>>(request, "request");
  const key = inner &&
    Object.getOwnPropertySymbols(Object.getPrototypeOf(inner))
      .find((symbol) => symbol.description === "_upgraded");
  return !!key && !!inner[key];
}
