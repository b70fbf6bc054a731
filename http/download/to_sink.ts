import { nextBuffer } from "../../io/chunks/bytes.ts";
import type { ChunkWriter } from "../../io/chunks/chunk_writer.ts";
import { openWriter } from "../../io/chunks/wrap.ts";
import type { Sink } from "../../io/types.ts";
import { ResumableBody } from "../client/resumable_body.ts";
import type { DownloadContext } from "./context.ts";
import { encodingOf, type FileVersion } from "./file_version.ts";
import { requestFirst } from "./first_response.ts";
import type { Failover } from "./sources/failover.ts";
import type { DownloadResult } from "./types.ts";
import { Verifier } from "./verify/verifier.ts";

const NO_VALIDATOR = "the server gives no strong ETag or Last-Modified; " +
  "saving to a file, with a checksum, would let it resume";

/**
 * A download into what cannot be rewound. So there is one stream, it resumes only
 * with a validator and from one endpoint, and a checksum judges it afterwards.
 */
class SinkDownload {
  readonly #context: DownloadContext;
  readonly #failover: Failover;
  readonly #output: ChunkWriter;
  readonly #span = { position: 0, end: Infinity };
  #version: FileVersion | undefined;
  #verifier: Verifier | undefined;

  constructor(
    context: DownloadContext,
    failover: Failover,
    output: ChunkWriter,
  ) {
    this.#context = context;
    this.#failover = failover;
    this.#output = output;
  }

  async run(): Promise<Omit<DownloadResult, "path">> {
    const context = this.#context;
    await this.#failover.run(() => this.#fetch());
    this.#verifier!.verify(this.#failover.url);
    return {
      size: context.meter.total = this.#span.position,
      resumed: 0,
      attempts: context.attempts,
      ...encodingOf(this.#version!),
    };
  }

  async #fetch(): Promise<void> {
    const context = this.#context;
    const span = this.#span;
    const call = this.#failover.createCall();
    let resumes = true;
    try {
      const first = span.position === 0 &&
        await requestFirst(context, call, { ranged: false });
      if (first) {
        const { size } = this.#version = first.version;
        context.checkSize(call.request.url, context.meter.total = size);
        this.#verifier = new Verifier(context.checksums(first.version));
        span.end = size ?? Infinity;
      }
      const version = this.#version!;
      resumes = context.mayJoin(version) && version.validator !== undefined;
      context.report({
        cannotResume: version.validator
          ? context.whyNotResumable(version)
          : NO_VALIDATOR,
      });
      const options = { version, resumes, confirms: true, skips: true };
      const body = new ResumableBody(call, span, options);
      await this.#pump(first ? body.attach(first.response, first.range) : body);
    } catch (error) {
      call.fail(error);
      // No other link can help.
      if (!resumes && span.position > 0) context.watchdog.fail(error);
      throw error;
    }
  }

  async #pump(body: ResumableBody): Promise<void> {
    const { meter, throttle, budget, watchdog } = this.#context;
    let spare: Uint8Array | undefined;
    while (true) {
      const chunk = await body.fill(
        nextBuffer(spare).subarray(0, throttle.step),
      );
      if (!chunk) return;
      spare = chunk;
      if (meter.written === 0) this.#failover.pin();
      budget.received += chunk.length;
      this.#context.checkSize(this.#failover.url, this.#span.position);
      this.#verifier!.feed(meter.written, chunk);
      await throttle.admit(chunk.length);
      await this.#output.put(chunk, (bytes) => meter.written += bytes)
        .catch((error) => watchdog.fail(error));
      watchdog.throwIfFailed();
    }
  }
}

/** Leaves `sink` open and unlocked, or closes it if told. A failure aborts it. */
export async function downloadToSink(
  context: DownloadContext,
  failover: Failover,
  { sink, path, close }: { sink: Sink; path: string; close: boolean },
): Promise<DownloadResult> {
  const output = openWriter(sink, { signal: context.watchdog.signal });
  try {
    context.report({ path });
    const result = await new SinkDownload(context, failover, output).run();
    if (close) await output.close();
    else output.release();
    return { path, ...result };
  } catch (error) {
    await output.abort(error);
    context.report({}, true);
    throw error;
  }
}
