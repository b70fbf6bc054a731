/** Like `Object.assign`, but getters stay getters. */
export function extend<T extends object, U extends object>(
  target: T,
  members: U,
): T & U {
  const descriptors = Object.getOwnPropertyDescriptors(members);
  return Object.defineProperties(target, descriptors) as T & U;
}
