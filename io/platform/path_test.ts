import { assertEquals } from "@std/assert";
import path from "node:path";
import { basename, dirname } from "./path.ts";

Deno.test("basename and dirname agree with node:path on every short path", () => {
  let paths = [""];
  for (let length = 0; length <= 6; length++) {
    for (const one of paths) {
      assertEquals([basename(one), dirname(one)], [
        path.basename(one),
        path.dirname(one),
      ], one);
    }
    paths = paths.flatMap((one) => [..."a./"].map((next) => one + next));
  }
});
