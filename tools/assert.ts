/** The part of `@std/assert` that the tests use, for machines without JSR. */

import strict from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type ErrorClass = abstract new (...args: any[]) => Error;

export const assert = (value: unknown, message?: string): void =>
  strict.ok(value, message ?? "Expected a truthy value");
export const assertFalse = (value: unknown, message?: string): void =>
  strict.ok(!value, message ?? "Expected a falsy value");
export const assertEquals = compare(strict.deepEqual);
export const assertNotEquals = compare(strict.notDeepEqual);
export const assertStrictEquals = compare(strict.equal);
export const assertMatch = compare(strict.match);

function compare<A, B>(check: (a: A, b: B, message?: string) => void) {
  return (a: A, b: B, message?: string): void =>
    message === undefined ? check(a, b) : check(a, b, message);
}

export function assertStringIncludes(text: string, part: string): void {
  assert(text.includes(part), `Expected "${text}" to include "${part}"`);
}

export function assertInstanceOf(value: unknown, type: ErrorClass): void {
  assert(value instanceof type, `Expected a ${type.name}, got ${value}`);
}

function checked(error: unknown, type?: ErrorClass, part?: string): unknown {
  if (typeof type === "function") assertInstanceOf(error, type);
  if (part) assertStringIncludes((error as Error).message, part);
  return error;
}

export function assertThrows(
  run: () => unknown,
  type?: ErrorClass,
  part?: string,
): unknown {
  try {
    run();
  } catch (error) {
    return checked(error, type, part);
  }
  strict.fail("Expected the function to throw");
}

export async function assertRejects(
  run: () => PromiseLike<unknown>,
  type?: ErrorClass,
  part?: string,
): Promise<unknown> {
  // Outside the `try`: a synchronous throw is not a rejection.
  const promise = run();
  try {
    await promise;
  } catch (error) {
    return checked(error, type, part);
  }
  strict.fail("Expected the function to reject");
}
