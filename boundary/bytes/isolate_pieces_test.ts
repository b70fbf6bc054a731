import { assert, assertEquals } from "@std/assert";
import {
  forAllSources,
  matchesOf,
  searches,
  testEngines,
  textOf,
} from "../_test_util.ts";
import { isolatePieces } from "./isolate_pieces.ts";

testEngines(
  "isolatePieces flags the matches and gives offsets",
  () =>
    forAllSources(searches(1), 15, async (source, { text, needles }, name) => {
      let joined = "";
      const matches = [];
      const pieces = await Array.fromAsync(isolatePieces(source, needles[0]));
      for (const { bytes, match, offset } of pieces) {
        assert(bytes.length > 0 && offset === joined.length, name);
        joined += textOf(bytes);
        if (match) {
          matches.push({ start: offset, end: joined.length, needle: 0 });
        }
      }
      assertEquals([joined, matches], [text, matchesOf(text, needles)], name);
    }),
);
