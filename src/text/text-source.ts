/** A user's text, decoded. It can be read any number of times, and never needs to be in memory whole. */
export interface TextSource {
  /** What to call it in a message. */
  readonly name: string;
  /** Every line in order, without its ending. Empty lines are kept, so that counting gives the line number. */
  lines(): Iterable<string>;
}

export const LINE_ENDING = /\r\n|\n|\r/;

export function textSource(name: string, text: string): TextSource {
  return { name, lines: () => text.split(LINE_ENDING) };
}
