import { nextBuffer } from "../../io/chunks/bytes.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import type { Sink } from "../../io/types.ts";
import { ResumableBody } from "../client/resumable_body.ts";
import type { DownloadResult } from "./types.ts";
import type { DownloadContext } from "./context.ts";
import { Verifier } from "./verify/verifier.ts";

/**
 * Downloads into what cannot be rewound, and closes it. So there is one stream,
 * it resumes only with a validator, and a checksum judges it after the fact.
 */
export async function downloadToSink(
  context: DownloadContext,
  sink: Sink,
): Promise<Omit<DownloadResult, "path">> {
  const { meter, throttle, watchdog } = context;
  const output = openWriter(sink, { signal: watchdog.signal });
  try {
    const call = context.call();
    const { response, version, range } = await context.open(call, false);
    context.checkSize(meter.total = version.size);
    const verifier = Verifier.of(context.checksums(version));
    const span = { position: 0, end: version.size ?? Infinity };
    const heals = context.mayJoin(version) && version.validator !== undefined;
    const body = new ResumableBody(call, span, {
      version,
      resumes: heals,
      confirms: true,
      skips: true,
    }).attach(response, range);
    let spare: Uint8Array | undefined;
    while (true) {
      const chunk = await body.fill(
        nextBuffer(spare).subarray(0, throttle.step),
      );
      if (!chunk) break;
      context.checkSize(span.position);
      verifier.feed(meter.written, chunk);
      await throttle.admit(chunk.length);
      await output.put(chunk, (bytes) => meter.written += bytes);
      spare = chunk;
    }
    verifier.verify(context.url);
    await output.close();
    return {
      size: meter.total = span.position,
      resumed: 0,
      attempts: context.attempts,
    };
  } catch (error) {
    await output.abort(error);
    throw error;
  }
}
