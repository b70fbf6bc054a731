import { assert, assertEquals } from "@std/assert";
import {
  currentSurface,
  documentEntries,
  listedSurface,
  namesOnlyIn,
} from "./surface.ts";

const modules = await documentEntries();
const current = await currentSurface(modules);

Deno.test("no public name has disappeared", () => {
  assertEquals(namesOnlyIn(listedSurface(), current), []);
});

Deno.test("every public name is listed, by `deno task surface`", () => {
  assertEquals(namesOnlyIn(current, listedSurface()), []);
});

Deno.test("the root exports all but ./testing and ./cli", () => {
  const missing = [...current.keys()]
    .filter((owner) => /^\.\/(?!testing|cli)/.test(owner))
    .filter((owner) => !current.has(owner.replace(/^\S+/, ".")));
  assertEquals(missing, []);
});

Deno.test("every entry has a module doc", () => {
  for (const [entry, { module_doc }] of modules) assert(module_doc?.doc, entry);
});

Deno.test("every function and class has an example that asserts", () => {
  const asserts = ({ jsDoc }) =>
    jsDoc?.tags?.some(({ kind, doc }) =>
      kind === "example" && /```ts\n[^]*\bassert\w*\(/.test(doc)
    );
  const lacking = [...modules.values()].flatMap(({ symbols }) => symbols)
    .filter(({ declarations }) =>
      /function|class|variable/.test(declarations[0].kind) &&
      declarations[0].declarationKind === "export" &&
      !declarations.some(asserts)
    );
  assertEquals(lacking.map(({ name }) => name), []);
});
