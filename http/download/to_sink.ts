import { nextBuffer } from "../../io/chunks/bytes.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import type { Sink } from "../../io/types.ts";
import { ResumableBody } from "../client/resumable_body.ts";
import type { DownloadResult } from "./download.ts";
import type { Job } from "./context.ts";
import { Verifier } from "./verify/verifier.ts";

/**
 * Downloads into what cannot be rewound, and closes it. So there is one stream,
 * it goes on only with a validator, and a checksum judges it after the fact.
 */
export async function downloadToSink(
  job: Job,
  sink: Sink,
): Promise<Omit<DownloadResult, "path">> {
  const { meter, throttle, watchdog } = job;
  const output = openWriter(sink, { signal: watchdog.signal });
  try {
    const call = job.call();
    const { incoming, version, range } = await job.open(call, false);
    job.checkSize(meter.total = version.size);
    const verifier = await Verifier.of(job.checksums(version));
    const span = { position: 0, end: version.size ?? Infinity };
    const heals = job.mayJoin(version) && version.validator !== undefined;
    const body = new ResumableBody(call, span, {
      version,
      resumes: heals,
      confirms: true,
      skips: true,
    }).attach(incoming, range);
    let spare: Uint8Array | undefined;
    while (true) {
      const chunk = await body.fill(
        nextBuffer(spare).subarray(0, throttle.step),
      );
      if (!chunk) break;
      job.checkSize(span.position);
      verifier.feed(meter.written, chunk);
      await throttle.admit(chunk.length);
      await output.put(chunk, (bytes) => meter.written += bytes);
      spare = chunk;
    }
    verifier.verify(job.url);
    await output.close();
    return {
      size: meter.total = span.position,
      resumed: 0,
      attempts: job.attempts,
    };
  } catch (error) {
    await output.abort(error);
    throw error;
  }
}
