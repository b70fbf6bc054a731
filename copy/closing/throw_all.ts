/**
 * Throws the one error among `results`, or an `AggregateError` of several.
 * `verb` and `things` word its message, as in "close" and "sinks".
 */
export function throwAll(
  results: readonly PromiseSettledResult<unknown>[],
  verb: string,
  things: string,
): void {
  const errors = new Set<unknown>();
  for (const result of results) {
    if (result.status === "rejected") errors.add(result.reason);
  }
  if (errors.size === 0) return;
  const [first] = errors;
  if (errors.size === 1) throw first;
  const detail = first instanceof Error ? `, first with: ${first.message}` : "";
  throw new AggregateError(
    errors,
    `Cannot ${verb} all ${things}: ${errors.size} of them failed${detail}`,
  );
}
