/** Connections of our own, and the options that say how they are made. */

import { builtin, isDeno, ownSymbol, runtimeName } from "../runtime.ts";

/** Options for `fetch` that only some runtimes know. */
export type RuntimeInit = Record<string, unknown>;

/** Connections that no other caller of `fetch` shares. */
export interface Connections {
  /** Makes `fetch` use them. */
  readonly init: RuntimeInit;
  /** Whether the program has since chosen another way to connect. */
  isStale?(): boolean;
  /** Closes the idle ones. Requests under way finish. */
  close(): void;
}

/** The options of `Deno.createHttpClient` that other runtimes can follow too. */
interface Options {
  caCerts?: string[];
  cert?: string;
  key?: string;
  proxy?: {
    transport?: string;
    url?: string;
    basicAuth?: { username: string; password: string };
  };
  poolIdleTimeout?: number | false;
  http2?: boolean;
}

const SUPPORTED: Record<string, RegExp> = {
  Node: /^(caCerts|cert|key|poolIdleTimeout|http2)$/,
  Bun: /^(caCerts|cert|key|proxy)$/,
};

/** Throws for an option that would be ignored, which could bypass a proxy. */
export function checkConnectionOptions(options: Options): void {
  if (isDeno() && hasConnections()) return;
  const supported = SUPPORTED[runtimeName()];
  const [name] = Object.entries(options)
    .find(([name, value]) => value !== undefined && !supported?.test(name)) ??
    [];
  if (supported && !name) return;
  throw new TypeError(
    `Cannot use connection${
      name ? `.${name}` : ""
    } in this runtime: it needs Deno.createHttpClient`,
  );
}

/** Whether {@linkcode openConnections} may give any. */
export function hasConnections(): boolean {
  return isDeno()
    ? typeof Deno.createHttpClient === "function"
    : runtimeName() === "Node";
}

/** Gives none while the program has set a dispatcher of another kind. */
export function openConnections(options: Options): Connections | undefined {
  if (!isDeno()) return openAgent(options);
  const client = Deno.createHttpClient(options as Deno.CreateHttpClientOptions);
  return { init: { client }, close: () => client.close() };
}

/** What every request needs in a runtime that has no connections to give. */
export function sharedInit(options: Options): RuntimeInit | undefined {
  if (runtimeName() !== "Bun") return undefined;
  const { caCerts, cert, key, proxy } = options;
  return {
    // Bun's own limit of five minutes would overrule ours.
    timeout: false,
    ...(caCerts || cert) && { tls: { ...trusting(caCerts), cert, key } },
    ...proxy && { proxy: proxyUrl(proxy) },
  };
}

function proxyUrl({ url, basicAuth }: NonNullable<Options["proxy"]>): string {
  if (!url || !/^https?:/i.test(url)) {
    throw new TypeError(
      "Cannot use this connection.proxy in Bun: it takes only an HTTP proxy",
    );
  }
  const { username, password } = basicAuth ?? {};
  const user = username && password !== undefined &&
    {
      username: encodeURIComponent(username),
      password: encodeURIComponent(password),
    };
  return Object.assign(new URL(url), user).href;
}

/** Node and Bun take `ca` in place of their roots, where Deno adds to them. */
function trusting(caCerts: string[] | undefined): { ca?: string[] } {
  if (!caCerts) return {};
  const tls = builtin("tls");
  const roots = tls.getCACertificates?.() ?? tls.rootCertificates;
  return { ca: [...roots, ...caCerts] };
}

interface Agent {
  constructor: new (options: object) => Agent;
  dispatch: unknown;
  close(): Promise<void>;
}

/** Node does not export undici's `Agent`, but its global dispatcher is one. */
function globalAgent(): Agent | undefined {
  // This loads undici, which sets the dispatcher.
  new Headers();
  const globals = globalThis as unknown as Record<symbol, Agent | undefined>;
  const [latest, legacy] = [2, 1]
    .map((version) =>
      globals[Symbol.for(`undici.globalDispatcher.${version}`)]
    );
  const isPlain = [latest, legacy].every((agent) =>
    !agent ||
    // `compose()` gives an agent a `dispatch` of its own.
    /^(Agent|Dispatcher1Wrapper)$/.test(agent.constructor.name) &&
      agent.dispatch === agent.constructor.prototype.dispatch
  );
  return isPlain ? latest ?? legacy : undefined;
}

/** A copy of the global agent, without time limits of its own. */
function openAgent(options: Options): Connections | undefined {
  const { caCerts, cert, key, poolIdleTimeout, http2 } = options;
  const model = globalAgent();
  const { connect, ...inherited } =
    ownSymbol<{ connect?: object }>(model, "options") ?? {};
  const hasTls = caCerts !== undefined || cert !== undefined;
  if (hasTls && (!model || typeof connect === "function")) {
    throw new TypeError(
      "Cannot use connection.caCerts or connection.cert beside the global dispatcher of this program: give them to that",
    );
  }
  if (!model) return undefined;
  const dispatcher = new model.constructor({
    ...inherited,
    factory: ownSymbol(model, "factory"),
    connect: hasTls ? { ...connect, ...trusting(caCerts), cert, key } : connect,
    headersTimeout: 0,
    bodyTimeout: 0,
    ...poolIdleTimeout && { keepAliveMaxTimeout: poolIdleTimeout },
    ...http2 !== undefined && { allowH2: http2 },
  });
  return {
    init: { dispatcher },
    isStale: () => globalAgent() !== model,
    close: () => void dispatcher.close().catch(() => {}),
  };
}
