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
  /** The first line of the event's data, or `""` once that is in `#lines`. */
  #data: string | undefined;
  /** Data of several lines, which the cap on a line does not bound. */
  readonly #lines: OpenLine;
  #type = "";
  #id: string;

  constructor(maxLength: number | undefined, lastEventId = "") {
    this.#maxLength = capOf({ maxLength }).maxLength;
    this.#lines = new OpenLine(this.#maxLength);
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
    let value;
    if ((value = valueOf(line, "data")) !== undefined) this.#addData(value);
    else if ((value = valueOf(line, "id")) !== undefined) {
      if (!value.includes("\0")) this.#id = value;
    } else if ((value = valueOf(line, "event")) !== undefined) {
      this.#type = value;
    } else {
      value = valueOf(line, "retry");
      if (value && /^\d+$/.test(value)) this.retry = Number(value);
      return;
    }
    this.unfinished = true;
  }

  #addData(value: string): void {
    if (this.#data === undefined) this.#data = value;
    else if (this.#lines.add(`${this.#data}\n${value}`)) this.#data = "";
    else throw tooLong(`event ${this.events + 1}`, this.#maxLength);
  }

  #dispatch(out: ServerSentEvent[]): void {
    const id = this.lastEventId = this.#id;
    const data = this.#lines.length > 0 ? this.#lines.take() : this.#data;
    if (data !== undefined) {
      out.push({ type: this.#type || "message", data, id });
      this.events++;
    }
    this.#type = "";
    this.#data = undefined;
    this.unfinished = false;
    this.showedLife = true;
  }
}

/** The value in `line`, if that is the field `name`. */
function valueOf(line: string, name: string): string | undefined {
  if (!line.startsWith(name)) return undefined;
  const { length } = name;
  if (line.length === length) return "";
  if (line.charCodeAt(length) !== COLON) return undefined;
  const hasSpace = line.charCodeAt(length + 1) === SPACE;
  return line.slice(length + (hasSpace ? 2 : 1));
}
