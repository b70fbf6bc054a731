/**
 * Splits XML into tokens, in whatever encoding it comes. It leaves entities as
 * they are, and knows no DOCTYPE with an internal subset.
 *
 *     deno run examples/xml_tokens.ts                 # one text, three encodings
 *     deno run --allow-read examples/xml_tokens.ts FILE
 */

import {
  type CursorPosition,
  openText,
  type RuneCursor,
  type Source,
} from "@sluice/io/cursor";

export type Token =
  | { type: "start"; name: string; attributes: string[][]; empty: boolean }
  | { type: "end"; name: string }
  | {
    type: "text" | "comment" | "cdata" | "doctype" | "instruction";
    text: string;
  };

/** Its message shows the line, with a caret under the place. */
export class XmlError extends SyntaxError {
  constructor(
    problem: string,
    readonly position: CursorPosition,
    readonly lineText: string,
  ) {
    const { line, column } = position;
    // The text of a long line starts 256 code points before the place.
    const before = [...lineText].slice(0, Math.min(column - 1, 256)).join("");
    const indent = before.replace(
      /[^\t]/gu,
      (rune) => rune > "\u2e7f" ? "  " : " ",
    );
    super(
      `${problem} at line ${line}, column ${column}\n${lineText}\n${indent}^`,
    );
  }
}

/** Markup whose content runs up to a fixed string. */
const SECTIONS = {
  "<!--": ["comment", "-->"],
  "<![CDATA[": ["cdata", "]]>"],
  "<!DOCTYPE": ["doctype", ">"],
  "<?": ["instruction", "?>"],
} as const;

const OPENERS = [
  "<",
  "</",
  ...Object.keys(SECTIONS) as (keyof typeof SECTIONS)[],
] as const;

const isSpace = (rune: string) => " \t\r\n".includes(rune);
const isNamePart = (rune: string) => /[\p{L}\p{M}\p{N}_:.-]/u.test(rune);

/** Yields the tokens of `source`, and closes it however the loop ends. */
export async function* xmlTokens(source: Source): AsyncGenerator<Token> {
  await using xml = await openText(source);
  while (await xml.peek() !== null) yield await readToken(xml);
}

async function readToken(xml: RuneCursor): Promise<Token> {
  const opener = await xml.select(OPENERS);
  if (opener === null) {
    return { type: "text", text: await xml.readWhile((rune) => rune !== "<") };
  }
  if (opener === "<") return await readStartTag(xml);
  if (opener === "</") {
    const name = await readName(xml);
    await expect(xml, ">");
    return { type: "end", name };
  }
  const [type, closer] = SECTIONS[opener];
  return { type, text: await readUpTo(xml, closer) };
}

async function readStartTag(xml: RuneCursor): Promise<Token> {
  const name = await readName(xml);
  const attributes = [];
  for (;;) {
    await xml.skipWhile(isSpace);
    const end = await xml.select([">", "/>"]);
    if (end) return { type: "start", name, attributes, empty: end === "/>" };
    const key = await readName(xml);
    await expect(xml, "=");
    attributes.push([key, await readUpTo(xml, await expect(xml, '"', "'"))]);
  }
}

async function readName(xml: RuneCursor): Promise<string> {
  return await xml.readWhile(isNamePart) || await fail(xml, "a name");
}

async function readUpTo(xml: RuneCursor, closer: string): Promise<string> {
  const { text, delimiter } = await xml.readUntil(closer);
  return delimiter ? text : await fail(xml, closer);
}

async function expect(xml: RuneCursor, ...choices: string[]): Promise<string> {
  await xml.skipWhile(isSpace);
  return await xml.select(choices) ?? await fail(xml, choices.join(" or "));
}

async function fail(xml: RuneCursor, wanted: string): Promise<never> {
  throw new XmlError(
    `Expected ${wanted}`,
    xml.position,
    await xml.currentLine(),
  );
}

/** `body` as a document in three encodings. In EUC-JP it knows ASCII and 猫. */
export function samples(body: string): Record<string, Uint8Array> {
  const utf16 = `\ufeff<?xml version="1.0" encoding="UTF-16"?>\n${body}`;
  const eucJp = `<?xml version="1.0" encoding="EUC-JP"?>\n${body}`;
  const bytesOf = (text: string, encode: (unit: number) => number[]) =>
    Uint8Array.from(
      text.split("").flatMap((unit) => encode(unit.charCodeAt(0))),
    );
  return {
    "UTF-8": new TextEncoder().encode(`<?xml version="1.0"?>\n${body}`),
    "UTF-16": bytesOf(utf16, (unit) => [unit & 0xff, unit >> 8]),
    "EUC-JP": bytesOf(eucJp, (unit) => unit === 0x732b ? [0xc7, 0xad] : [unit]),
  };
}

/** Prints the tokens or the syntax error, and tells whether all was well. */
async function print(source: Source): Promise<boolean> {
  try {
    for await (const token of xmlTokens(source)) {
      console.log(JSON.stringify(token));
    }
    return true;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    console.log(error.message);
    return false;
  }
}

if (import.meta.main) {
  const [path] = Deno.args;
  if (path) Deno.exitCode = await print(await Deno.open(path)) ? 0 : 1;
  else {
    const body = '<pet kind="猫">Tama</pet>\n<猫 age=3/>';
    for (const [encoding, bytes] of Object.entries(samples(body))) {
      console.log(`\n${encoding}, ${bytes.length} bytes`);
      await print(bytes);
    }
  }
}
