/** What differs between runtimes stays in this folder. */

import { assertEquals } from "@std/assert";
import { ROOT, sourceFiles } from "../../tools/project.ts";

/** Globals that not every runtime has, and the test for one of them. */
const NAMES = /^(Deno|Bun|Buffer|process|navigator|setImmediate|isDeno)$/;

/** The fault server, and the commands that start it, need Deno. */
const FAULT_SERVER = /^(testing\/|cli\/(commands\/)?(serve|demo))/;

/** Whether an identifier is a type's namespace, or a property's name. */
function isNoVariable(node) {
  const { type, property, key, object, computed, shorthand } = node.parent;
  if (type === "TSQualifiedName") return true;
  if (computed || shorthand) return false;
  const isName = (property ?? key)?.range[0] === node.range[0];
  return isName && !/globalThis/.test(object?.name ?? object?.expression?.name);
}

const rules = {
  confined: (report) => ({
    Identifier(node) {
      if (NAMES.test(node.name) && !isNoVariable(node)) report(node, node.name);
    },
    Literal(node) {
      const { type, importKind } = node.parent;
      const isImport = /^(Import|Export)/.test(type) && importKind !== "type";
      const isTest = type === "BinaryExpression" && NAMES.test(node.value);
      if (isTest || isImport && /^node:/.test(node.value)) {
        report(node, node.value);
      }
    },
  }),
  // Node 20 cannot parse it, and the build for npm only strips types.
  using: (report) => ({
    VariableDeclaration(node) {
      if (node.kind.endsWith("using")) report(node, node.kind);
    },
  }),
};

function findIn(rule, code) {
  const create = (context) =>
    rules[rule]((node, message) => context.report({ node, message }));
  const plugin = { name: "sluice", rules: { rule: { create } } };
  return Deno.lint.runPlugin(plugin, "a.ts", code).map(({ message }) =>
    message
  );
}

function findInFiles(rule, paths) {
  return paths.flatMap((path) =>
    [...new Set(findIn(rule, Deno.readTextFileSync(ROOT + path)))]
      .map((found) => `${path}: ${found}`)
  );
}

Deno.test("only the platform layer and the fault server know the runtime", () => {
  const samples = {
    "Deno.open(a)": ["Deno"],
    "a instanceof Deno.FsFile": ["Deno"],
    "globalThis.Deno?.version": ["Deno"],
    "(globalThis as A).process": ["process"],
    "typeof Bun": ["Bun"],
    '"Deno" in globalThis': ["Deno"],
    "if (isDeno()) a()": ["isDeno"],
    'import { a } from "node:fs"': ["node:fs"],
    'await import("node:zlib")': ["node:zlib"],
    'import type { A } from "node:fs"; let a: Deno.FsFile': [],
    'a.process({ process: "Deno.open()" }) // Deno.open()': [],
  };
  for (const [code, found] of Object.entries(samples)) {
    assertEquals(findIn("confined", code), found, code);
  }
  const paths = sourceFiles().filter((path) =>
    !path.startsWith("io/platform/") && !FAULT_SERVER.test(path)
  );
  assertEquals(findInFiles("confined", paths), []);
});

Deno.test("the published source has no `using` declaration", () => {
  assertEquals(findIn("using", "await using a = b();"), ["await using"]);
  assertEquals(findInFiles("using", sourceFiles()), []);
});
