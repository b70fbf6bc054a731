/** How to make `fetch` send a stream with a `Content-Length`. */

import { runtimeName } from "../runtime.ts";

type ByteStream = ReadableStream<Uint8Array<ArrayBuffer>>;

/**
 * A blob that is sent from `stream`. Deno and Node send it with its length, and
 * Deno never resends it by itself, as it would a string or bytes. Any other
 * reader finds `content` in it.
 */
export function blobOf(stream: ByteStream, size: number, content?: Blob): Blob {
  return Object.defineProperties(new Blob(content ? [content] : []), {
    size: { value: size },
    stream: { value: () => stream },
  });
}

/** The body for the runtime's own `fetch`. It may add to `headers`. */
export function sizedBody(
  stream: ByteStream,
  { size, content }: { size: number; content: Blob | undefined },
  headers: Headers,
): BodyInit {
  const runtime = runtimeName();
  if (runtime === "Deno" || (runtime === "Node" && content)) {
    return blobOf(stream, size, content);
  }
  if (runtime === "workerd") {
    const { FixedLengthStream } = globalThis as unknown as {
      FixedLengthStream: new (size: number) => TransformStream;
    };
    return stream.pipeThrough(new FixedLengthStream(size));
  }
  headers.set("content-length", `${size}`);
  return stream;
}
