/**
 * A stream that calls `next` only on demand, so that an error never overtakes
 * the text before it, and calls `close` however it ends.
 */
export function textStreamOf(
  next: () => Promise<string | null>,
  close: (reason?: unknown) => Promise<void>,
): ReadableStream<string> {
  return new ReadableStream<string>({
    async pull(controller) {
      let text;
      try {
        text = await next();
      } catch (error) {
        await close(error);
        throw error;
      }
      if (text !== null) return controller.enqueue(text);
      await close();
      controller.close();
    },
    cancel: close,
  }, { highWaterMark: 0 });
}
