/** Checks of arguments, shared so that every entry words them alike. */

/** Names a value for a message, without quoting text that may be a secret. */
export function describe(value: unknown): string {
  if (typeof value === "string") return "a string";
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  const name = value.constructor?.name;
  return name && name !== "Object" ? `an instance of ${name}` : "an object";
}

function checkNumber(
  name: string,
  value: unknown,
  wanted: string,
  holds: (value: number) => boolean,
): number {
  if (typeof value === "number" && holds(value)) return value;
  const Failure = typeof value === "number" ? RangeError : TypeError;
  throw new Failure(`${name} must be ${wanted}, not ${describe(value)}`);
}

/** Returns a number above 0, such as a time or a rate. `Infinity` passes. */
export function checkPositive(name: string, value: unknown): number {
  return checkNumber(name, value, "a number above 0", (n) => n > 0);
}

/** Returns a number from 0 up, such as a delay. `Infinity` passes. */
export function checkNonNegative(name: string, value: unknown): number {
  return checkNumber(name, value, "a number from 0 up", (n) => n >= 0);
}

/** Returns a whole, finite number from `min` up. */
export function checkCount(name: string, value: unknown, min = 0): number {
  return checkNumber(
    name,
    value,
    `a whole number from ${min} up`,
    (n) => Number.isSafeInteger(n) && n >= min,
  );
}

/** Like {@linkcode checkCount}, but `Infinity` passes and means no cap. */
export function checkCap(name: string, value: unknown, min = 0): number {
  return value === Infinity ? value : checkCount(name, value, min);
}

/** Throws unless `value` is a `Uint8Array`. */
export function checkBytes(name: string, value: unknown): void {
  if (value instanceof Uint8Array) return;
  throw new TypeError(`${name} must be a Uint8Array, not ${describe(value)}`);
}

/** Throws for a time or a path that stands where options belong. */
export function checkOptions(value: unknown): void {
  if (typeof value === "object" && value && !(value instanceof URL)) return;
  throw new TypeError(`The options must be an object, not ${describe(value)}`);
}

/** Throws unless `value` is a function. */
export function checkFunction(name: string, value: unknown): void {
  if (typeof value === "function") return;
  throw new TypeError(`${name} must be a function, not ${describe(value)}`);
}

/** Whether `value` has a method of that name. */
export function hasMethod<K extends PropertyKey>(
  value: unknown,
  name: K,
): value is Record<K, (...args: unknown[]) => unknown> {
  return typeof (value as Record<K, unknown> | null)?.[name] === "function";
}
