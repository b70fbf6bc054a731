/**
 * The parser of command lines. On Deno this import takes a quarter of the time
 * that `builtin("util")` does. Only commands may use it: bundlers would see it.
 */

export { parseArgs } from "node:util";
