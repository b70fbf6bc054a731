/** The `text/event-stream` format of the HTML standard, section 9.2.6. */

import type { ReadTimeouts, Source } from "../../io/types.ts";
import { capOf, tooLong } from "../iteration/arguments.ts";
import type { Producer } from "../iteration/batches.ts";
import { splitterOf } from "../text/line_decoder.ts";
import { LineReader } from "../text/line_reader.ts";
import { OpenLine } from "../text/open_line.ts";

const COLON = 0x3a;
const SPACE = 0x20;

/** One event of a `text/event-stream`. */
export interface ServerSentEvent {
  /** Its `event` field, or `"message"`. */
  type: string;
  /** Its `data` fields, joined by LF. */
  data: string;
  /** The last `id` field so far, of this event or an earlier one, or `""`. */
  id: string;
}

/** Options for {@linkcode readEvents}. */
export interface ReadEventsOptions extends ReadTimeouts {
  /**
   * The most bytes in the data of an event, and in any one line.
   *
   * @default {16777216}
   */
  maxLength?: number | undefined;
}

/** Parses one stream, and keeps what a client needs in order to reconnect. */
export class EventParser {
  /** The id as of the last blank line, so never that of an unfinished event. */
  lastEventId: string;
  /** The last valid `retry` field, in milliseconds. */
  retry: number | undefined;
  /** How many events there have been. */
  events = 0;
  /** Whether there has been a comment or a blank line, as in a heartbeat. */
  showedLife = false;
  /** Whether an event has begun, and its blank line has not come. */
  unfinished = false;
  readonly #maxLength: number;
  readonly #data: OpenLine;
  #hasData = false;
  #type = "";
  #id: string;

  constructor(maxLength: number | undefined, lastEventId = "") {
    this.#maxLength = capOf({ maxLength }).maxLength;
    this.#data = new OpenLine(this.#maxLength);
    this.lastEventId = this.#id = lastEventId;
  }

  /** Opens `source`. The format is always UTF-8, whatever its headers say. */
  read(source: Source, limits: ReadTimeouts): Producer<ServerSentEvent> {
    return new LineReader(
      source,
      { ...limits, encoding: "utf-8", invalid: "replace" },
      splitterOf({ maxLength: this.#maxLength }, false),
      (lines, out, unended) => {
        for (const line of lines) {
          if (line === "") this.#dispatch(out);
          else if (line.charCodeAt(0) === COLON) this.showedLife = true;
          else if (unended) this.unfinished = true;
          else this.#parseField(line);
        }
      },
    );
  }

  #parseField(line: string): void {
    let colon = line.indexOf(":");
    if (colon < 0) colon = line.length;
    const value = line.slice(
      colon + (line.charCodeAt(colon + 1) === SPACE ? 2 : 1),
    );
    if (colon === 4 && line.startsWith("data")) this.#addData(value);
    else if (colon === 5 && line.startsWith("event")) {
      this.#type = value;
      this.unfinished = true;
    } else if (colon === 2 && line.startsWith("id")) {
      if (!value.includes("\0")) this.#id = value;
      this.unfinished = true;
    } else if (colon === 5 && line.startsWith("retry")) {
      if (/^\d+$/.test(value)) this.retry = Number(value);
    }
  }

  #addData(value: string): void {
    if (!this.#data.add(this.#hasData ? `\n${value}` : value)) {
      throw tooLong(`event ${this.events + 1}`, this.#maxLength);
    }
    this.#hasData = this.unfinished = true;
  }

  #dispatch(out: ServerSentEvent[]): void {
    const id = this.lastEventId = this.#id;
    if (this.#hasData) {
      out.push({ type: this.#type || "message", data: this.#data.take()!, id });
      this.events++;
    }
    this.showedLife = true;
    this.#type = "";
    this.#hasData = this.unfinished = false;
  }
}
