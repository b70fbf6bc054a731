import type { Call } from "../../transport/call.ts";
import type { DownloadContext } from "../context.ts";
import { type FirstResponse, requestFirst } from "../first_response.ts";
import type { Failover } from "../sources/failover.ts";

/** A download's dealings with one link: its main call, and an answer in hand. */
export class Session {
  /** An answer from the first byte on, of which nothing has been read. */
  first: FirstResponse | undefined;
  /** How many ranges to fetch at once. */
  segments: number;
  readonly #context: DownloadContext;
  readonly #failover: Failover;
  #call: Call | undefined;

  constructor(context: DownloadContext, failover: Failover) {
    this.#context = context;
    this.#failover = failover;
    this.segments = context.options.segments ?? 1;
  }

  /** One that has failed is replaced. */
  get call(): Call {
    if (this.#call?.watchdog.failure) this.#call = undefined;
    return this.#call ??= this.#failover.createCall();
  }

  /** The answer in hand, or else a new one. With `since`, it may be a 304. */
  async open(since?: Date): Promise<FirstResponse> {
    const how = { ranged: this.segments > 1, since };
    return this.first ??= await requestFirst(this.#context, this.call, how);
  }

  /** Lets go of the answer in hand. */
  async discard(): Promise<void> {
    const { first } = this;
    this.first = undefined;
    await first?.response.discard();
  }

  /** Ends whatever is under way. The next call goes to the link that is current. */
  end(reason: unknown): void {
    this.#call?.fail(reason);
    this.first = undefined;
  }
}
