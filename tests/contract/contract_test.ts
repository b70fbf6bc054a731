/**
 * One set of rules for every reader and every writer of the package. The
 * sanitizers add a rule to each test: no timer, file or socket is left.
 */

import { assertEquals } from "@std/assert";
import { READER_RULES, READER_SIGNAL_RULES } from "./_test_reader_rules.ts";
import { READERS } from "./_test_readers.ts";
import {
  WRITER_RULES,
  WRITER_SIGNAL_RULES,
  WRITER_SINK_RULES,
} from "./_test_writer_rules.ts";
import { WRITERS } from "./_test_writers.ts";

for (const subject of READERS) {
  const rules = {
    ...READER_RULES,
    ...subject.takesNoSignal ? {} : READER_SIGNAL_RULES,
  };
  for (const [rule, check] of Object.entries(rules)) {
    Deno.test(`reader of ${subject.name}: ${rule}`, () => check(subject));
  }
}

for (const subject of WRITERS) {
  const rules = {
    ...WRITER_RULES,
    ...subject.terminal ? {} : WRITER_SINK_RULES,
    ...subject.takesNoSignal ? {} : WRITER_SIGNAL_RULES,
  };
  for (const [rule, check] of Object.entries(rules)) {
    Deno.test(`writer of ${subject.name}: ${rule}`, () => check(subject));
  }
}

/** Finds the name and the return type of an exported function. */
const RETURNS =
  /^export (?:async )?function (\w+)(?:<.*>)?\([^]*?\): ([^{;]+)[{;]/gm;

Deno.test("every function that returns a reader or a writer is a subject", async () => {
  const exported = await import("../../mod.ts");
  const found = { Reader: new Set<string>(), Writer: new Set<string>() };
  function scan(folder: URL) {
    for (const { name, isDirectory } of Deno.readDirSync(folder)) {
      if (isDirectory) scan(new URL(`${name}/`, folder));
      if (!name.endsWith(".ts")) continue;
      const code = Deno.readTextFileSync(new URL(name, folder));
      for (const [, fn, type] of code.matchAll(RETURNS)) {
        if (!(fn! in exported)) continue;
        if (/Reader|Connection/.test(type!)) found.Reader.add(fn!);
        if (/Writer|Connection/.test(type!)) found.Writer.add(fn!);
      }
    }
  }
  for (const folder of ["io", "cursor", "boundary", "copy", "http"]) {
    scan(new URL(`../../${folder}/`, import.meta.url));
  }
  const missing = (names: Set<string>, subjects: { name: string }[]) =>
    [...names].filter((fn) => !subjects.some(({ name }) => name === fn));
  assertEquals(missing(found.Reader, READERS), []);
  assertEquals(missing(found.Writer, WRITERS), []);
  assertEquals(
    found.Reader.has("toReader") && found.Writer.has("toWriter"),
    true,
  );
});
