/** Throws unless this is Deno. `name` is the function that needs it. */
export function requireDeno(name: string): void {
  if (globalThis.Deno?.version?.deno) return;
  throw new TypeError(
    `Cannot call ${name}() in this runtime: it needs Deno, for its files and sockets`,
  );
}
