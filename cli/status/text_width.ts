/** How many columns of a terminal a text takes, and how to make it take fewer. */

/** Emoji, and the blocks that Unicode's East Asian Width calls wide. */
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{20000}-\u{3fffd}]/u;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;

let segmenter: Intl.Segmenter | undefined;

/** What a reader takes for single characters. */
function graphemesOf(text: string): string[] {
  if (/^[ -~]*$/.test(text)) return [...text];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function graphemeWidth(grapheme: string): number {
  return INVISIBLE.test(grapheme) ? 0 : WIDE.test(grapheme) ? 2 : 1;
}

/** The columns that `text` takes. It must hold no control character. */
export function textWidth(text: string): number {
  return graphemesOf(text).reduce((sum, one) => sum + graphemeWidth(one), 0);
}

function leading(graphemes: string[], columns: number): string[] {
  const end = graphemes.findIndex((one) => (columns -= graphemeWidth(one)) < 0);
  return end < 0 ? graphemes : graphemes.slice(0, end);
}

/** As much of the start of `text` as fits. */
export function truncate(text: string, columns: number): string {
  return leading(graphemesOf(text), columns).join("");
}

/**
 * `name` in exactly so many columns. A long one loses its middle, since the
 * shards of a model or a data set differ only at the end.
 */
export function fitName(name: string, columns: number): string {
  if (textWidth(name) > columns) {
    const head = truncate(name, Math.floor((columns - 1) / 3));
    const room = columns - 1 - textWidth(head);
    const tail = leading(graphemesOf(name).reverse(), room).reverse().join("");
    name = `${head}…${tail}`;
  }
  return name + " ".repeat(Math.max(columns - textWidth(name), 0));
}
