/** What the checks need, in plain JavaScript that every runtime takes. */

export const bytes = (text) => new TextEncoder().encode(text);
export const text = (data) => new TextDecoder().decode(data);

/** The content of a server of this `size`. */
export const content = (size) =>
  new Uint8Array(size).map((_, i) => (i * 7 + (i >> 8)) % 251);

export function assertEquals(actual, expected) {
  const [a, b] = [actual, expected].map((it) => JSON.stringify(it));
  if (a !== b) throw new Error(`Expected ${b}, but got ${a}`);
}

export function assertContent(actual, size) {
  const got = new Uint8Array(actual);
  assertEquals(got.length, size);
  assertEquals(content(size).findIndex((byte, i) => byte !== got[i]), -1);
}

export async function assertRejects(run, pattern) {
  const error = await (async () => void await run())().catch((error) => error);
  if (!pattern.test(`${error}`)) {
    throw new Error(`Expected ${pattern}, but got ${error?.stack ?? error}`);
  }
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const streamOf = (...chunks) =>
  new ReadableStream({
    pull: (it) => chunks.length ? it.enqueue(chunks.shift()) : it.close(),
  });

const bareFetch = globalThis.fetch;

/** Runs a check against the host at `host`, and gives what went wrong, if anything. */
export async function runCheck(check, host, runtime) {
  const ask = async (path, body) => {
    const init = { method: "POST", body: JSON.stringify(body ?? null) };
    return await (await bareFetch(`${host}${path}`, init)).json();
  };
  const serve = async (options) => {
    const { id, url, ca } = await ask("serve", options);
    return {
      url,
      ca,
      requests: () => ask(`requests/${id}`),
      blackhole: () => ask(`blackhole/${id}`),
    };
  };
  let timer;
  try {
    return await Promise.race([
      check({ serve, runtime }).then(() => null),
      new Promise((resolve) => timer = setTimeout(resolve, 60_000, "It hangs")),
    ]);
  } catch (error) {
    return `${error}\n${error?.stack}`;
  } finally {
    clearTimeout(timer);
  }
}
