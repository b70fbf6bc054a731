/** How each runtime fails the body of a request or response that is cut off. */

const WORDS = [
  /error reading a body from connection/, // Deno
  /^Cannot read request body as underlying resource unavailable/, // Deno.serve
  /^terminated$/, // Node
  /^The connection was closed/, // Bun.serve
  /^network error$/, // Chromium
  /^Network connection lost|client disconnected/, // workerd
];

/** Whether a read failed because the other side of the connection went away. */
export function isConnectionLoss(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (error as { code?: unknown }).code === "ECONNRESET" ||
    WORDS.some((words) => words.test(error.message));
}
