/** What a program can see of an outcome, as plain data. */

import { summary } from "./_test_origin.ts";

/** A reason that no `fetch` could have made up. */
export const REASON = new class Reason extends Error {
  name = "Reason";
}();

/** The words of an error are each implementation's own; its class is not. */
export const failure = (error) =>
  error instanceof Error ? `${error.name} thrown` : `${error} thrown`;

/** What `step` gives, or how it fails. */
export async function outcome(step) {
  let result;
  try {
    result = step();
  } catch (error) {
    return `${failure(error)} at once`;
  }
  return await Promise.resolve(result).then(plain, failure);
}

function plain(value) {
  if (value instanceof Response) return whole(value);
  const isBytes = value instanceof Uint8Array || value instanceof ArrayBuffer;
  return isBytes ? summary(value) : value;
}

export const state = ({ body, bodyUsed }) => ({
  bodyUsed,
  locked: body?.locked ?? "no body",
});

async function whole(response) {
  const { status, statusText, ok, type, url, redirected } = response;
  return {
    ...{ status, statusText, ok, type, url, redirected },
    headers: [...response.headers].filter(([name]) => name !== "date").join(
      "; ",
    ),
    hasBody: response.body !== null,
    body: await response.bytes().then(summary, failure),
  };
}

/** One case for each entry of `table`, named `prefix` and its key. */
export function forEach(prefix, table, run) {
  const entries = Array.isArray(table)
    ? table.map((value) => [value, value])
    : Object.entries(table);
  return Object.fromEntries(
    entries.map(([name, value]) => [
      `${prefix} ${name}`,
      (context) => run(context, value),
    ]),
  );
}
