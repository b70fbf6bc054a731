import { describe } from "../../io/checks/check.ts";
import type { RequestRecord } from "../records.ts";
import type { FaultRoute, FaultServerOptions } from "../types.ts";
import type { Fault, FaultEntry } from "./fault.ts";
import type { Mode } from "./kinds.ts";
import { Script } from "./script.ts";

interface Route {
  method: string | undefined;
  path: string;
  script: Script;
}

/** The route in the form that requests are compared with. */
function checkRoute(route: FaultRoute, mode: Mode): Omit<Route, "script"> {
  if (mode === "target") {
    throw new TypeError(
      "A script cannot be tied to a method or a path in front of a target, " +
        "whose protocol is not looked at",
    );
  }
  if (typeof route !== "object" || route === null) {
    throw new TypeError(`A route must be an object, not ${describe(route)}`);
  }
  const { method, path = "/*" } = route;
  if (typeof (method ?? "") !== "string" || !/^[\w-]+$/.test(method ?? "GET")) {
    throw new TypeError('The method of a route must be a word such as "GET"');
  }
  if (typeof path !== "string" || !/^\/[^?#*]*\*?$/.test(path)) {
    throw new TypeError(
      'The path of a route must start with "/", have no query, and have a "*" ' +
        "only at its end",
    );
  }
  const { pathname } = new URL(`http://localhost${path}`);
  return { method: method?.toUpperCase(), path: pathname };
}

function matches({ method, path }: Route, request: RequestRecord): boolean {
  if (method !== undefined && method !== request.method) return false;
  const pathname = URL.parse(request.url)?.pathname ?? "";
  return path.endsWith("*")
    ? pathname.startsWith(path.slice(0, -1))
    : pathname === path;
}

/** The scripts that are tied to a method and a path. */
export class Routes {
  readonly #mode: Mode;
  readonly #routes: Route[];

  constructor({ routes = [], body }: FaultServerOptions, mode: Mode) {
    if (!Array.isArray(routes)) {
      throw new TypeError(`routes must be an array, not ${describe(routes)}`);
    }
    this.#mode = mode;
    this.#routes = routes.map((route) => ({
      ...checkRoute(route, mode),
      script: new Script(
        { faults: route.faults, seed: route.seed, body },
        mode,
      ),
    }));
  }

  /** A new route goes first, so that no endless script hides it. */
  enqueue(entries: readonly FaultEntry[], route: FaultRoute): void {
    const { method, path } = checkRoute(route, this.#mode);
    const known = this.#routes
      .find((each) => each.method === method && each.path === path);
    if (known) return known.script.enqueue(entries);
    const script = new Script({}, this.#mode);
    script.enqueue(entries);
    this.#routes.unshift({ method, path, script });
  }

  /** Takes the entry for a request, if a route has one. */
  forRequest(request: RequestRecord): Fault[] | undefined {
    return this.#routes
      .find((route) => !route.script.usedUp && matches(route, request))
      ?.script.forRequest(request);
  }
}
