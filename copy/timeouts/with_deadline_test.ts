import {
  assertEquals,
  assertFalse,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { never } from "../../io/_test_tools.ts";
import { TimeoutError } from "../../io/reader.ts";
import { withDeadline } from "./with_deadline.ts";

Deno.test("withDeadline aborts the function's signal with the error that it throws", async () => {
  let given;
  const error = await assertRejects(
    () => withDeadline((signal) => (given = signal, never()), 5),
    TimeoutError,
  );
  assertStrictEquals(given.reason, error);
});

Deno.test("withDeadline passes on a result, a failure and the caller's abort", async () => {
  assertFalse((await withDeadline((signal) => signal, 60_000)).aborted);
  await assertRejects(
    () => withDeadline(() => JSON.parse("{"), 60_000),
    SyntaxError,
  );
  const controller = new AbortController();
  const waiting = withDeadline(never, Infinity, { signal: controller.signal });
  controller.abort("enough");
  assertEquals(await waiting.catch((reason) => reason), "enough");
});
