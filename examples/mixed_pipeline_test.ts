import { assertEquals } from "@std/assert";
import { toText } from "@std/streams";
import { gzip } from "../http/_test_tools.ts";
import { payloads } from "./mixed_pipeline.ts";

Deno.test("the pipeline reads packed and plain logs, up to its limit", async () => {
  const logs = [
    await gzip('{"payload":"AQI="}\r\n'),
    new Blob(['{"payload":"/w=="}\n\n{"payload":"AA=="}\n']),
  ];
  assertEquals(await toText(payloads(logs, 2)), "0102\nff\n");
});
