import type { FetchingOptions } from "../client/acquire_client.ts";
import type { ClientRequestInit } from "../options/types.ts";

/** Options for {@linkcode fetchEvents}. */
export interface FetchEventsOptions
  extends FetchingOptions, Omit<ClientRequestInit, keyof FetchingOptions> {
  /**
   * Whether to send the request again after the stream has ended, broken or
   * stalled. It is `true` for a GET. Any other method is by default not resent
   * after an end, and after a cut only if the client's rules allow a retry and
   * the events so far have an id.
   */
  reconnect?: boolean | undefined;
  /**
   * The `id` of the last event that you have, to resume after it.
   *
   * @default {""}
   */
  lastEventId?: string | undefined;
  /**
   * The most bytes in the data of an event, and in any one line.
   *
   * @default {16777216}
   */
  maxLength?: number | undefined;
}
