// One pass over a file finds its subroutines, loops and conditions, and keeps the lines that may run more than once.
import { InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import { stripLine } from './block.ts';
import type { DialectDetector } from './detect.ts';
import { Refusal } from './refusal.ts';

/** A line like `o100 while [#1 LT 3]`. */
export interface OWord {
  /** A number without leading zeros, a `<name>`, or an expression that gives a number. */
  label: string;
  keyword: string;
  /** What follows the keyword. */
  rest: string;
}

/** A subroutine, a loop or a condition: its O-word lines in order, from the one that opens it to the one that ends it. */
export interface Construct {
  parts: (OWord & { line: number })[];
  closed: boolean;
}

const O_WORD =
  /^o(\d+|#?<[^<>]+>|#\d+|\[.*?\])(sub|endsub|call|return|if|elseif|else|endif|while|endwhile|do|repeat|endrepeat|break|continue)(.*)$/;
/** The line that names a program or a subprogram. */
export const PROGRAM_NAME = /^(?:[o:](\d+)|<[^<>]*>)$/;
const ENDS_PROGRAM = /^([gmst]\d+)*m0*(2|30)(?!\d)/;
/** Each keyword that goes on with a construct, and the keyword that opens that construct. */
const OPENED_BY: Partial<Record<string, string>> = {
  endsub: 'sub',
  elseif: 'if',
  else: 'if',
  endif: 'if',
  endwhile: 'while',
  endrepeat: 'repeat',
  while: 'do',
};
export const CLOSED_BY: Partial<Record<string, string>> = {
  sub: 'endsub',
  if: 'endif',
  while: 'endwhile',
  repeat: 'endrepeat',
  do: 'while',
};
/** They are held in memory, at about 100 bytes each. */
const MAX_KEPT_LINES = 1_000_000;
const MAX_NESTING = 100;

export function oWordOf(code: string): OWord | undefined {
  const match = code[0] === 'o' ? O_WORD.exec(code) : null;
  return match ? { label: match[1].replace(/^0+(?=\d)/, ''), keyword: match[2], rest: match[3] } : undefined;
}

/** The structure of one file. A line that fits no structure is left out, and is refused only if it comes to be run. */
export class Outline {
  readonly source: TextSource;
  /** By the line of each of its parts, and of each `break` and `continue` that refers to it. */
  readonly constructs = new Map<number, Construct>();
  /** The line on which each starts: O-word subroutines by label, subprograms as `o12`, and targets of M97 as `n12`. */
  readonly entries = new Map<string, number>();
  /** The stripped lines that a loop or a call may reach. The others are read from the source when their turn comes. */
  readonly kept = new Map<number, string>();
  lastLine = 0;
  /** The percent sign that ends the main program, if one does. Subprograms may follow it. */
  closingLine = Infinity;
  private readonly open: Construct[] = [];
  private readonly localCalls = new Set<string>();
  private keepsAll: boolean;
  private calls = false;

  /** A file of subroutines, `called` from another, is kept whole. */
  constructor(source: TextSource, called: boolean, detector?: DialectDetector) {
    this.source = source;
    this.keepsAll = called;
    try {
      this.read(detector);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new InputError(error.message, error.cure, { file: source.name, line: this.lastLine });
    }
  }

  private read(detector?: DialectDetector): void {
    let fenced: boolean | undefined;
    let begun = false;
    for (const content of this.source.lines()) {
      const line = ++this.lastLine;
      const code = stripLine(content);
      detector?.see(content, code, line);
      // As in LinuxCNC, a percent sign ends only a program that began with one, so a stray one hides nothing.
      if (code === '%' && fenced) this.closingLine = Math.min(this.closingLine, line);
      if (line === this.closingLine && !this.calls) return;
      if (code !== '') fenced ??= code === '%';
      this.findEntry(content, code, line, begun);
      if (code === '' || code === '%') continue;
      begun = true;
      const inside = this.open.length > 0;
      const word = oWordOf(code);
      if (word) this.place({ ...word, line });
      if (word || inside || this.keepsAll) this.keep(line, code);
      this.calls ||= word?.keyword === 'call' || /m0*9[78]/.test(code);
      // What follows the end is not G-code unless a call leads there. Marlin has other uses for M2 and M30.
      const isLast = ENDS_PROGRAM.test(code) && !(inside || this.calls || this.keepsAll);
      if (isLast && !detector?.result().dialect.mayBe('marlin')) return;
    }
  }

  private findEntry(content: string, code: string, line: number, begun: boolean): void {
    const target = /m0*97.*?p0*(\d+)/.exec(code)?.[1];
    if (target) this.localCalls.add(target);
    const sequence = this.localCalls.size > 0 ? /^\s*n\s*0*(\d+)/i.exec(content)?.[1] : undefined;
    const number = PROGRAM_NAME.exec(code)?.[1];
    const name = number ? `o${Number(number)}` : sequence && this.localCalls.has(sequence) && `n${sequence}`;
    // The number on a program's first line names the program itself.
    if (!name || !(begun || this.keepsAll) || this.entries.has(name)) return;
    this.entries.set(name, line);
    this.keepsAll = true;
  }

  private place(part: Construct['parts'][number]): void {
    const { label, keyword, line } = part;
    const innermost = (...keywords: (string | undefined)[]): number =>
      this.open.findLastIndex(({ parts: [first] }) => first.label === label && keywords.includes(first.keyword));
    if (keyword === 'break' || keyword === 'continue') {
      const loop = this.open[innermost('while', 'do', 'repeat')];
      if (loop) this.constructs.set(line, loop);
      return;
    }
    const index = innermost(OPENED_BY[keyword]);
    if (index < 0 && !CLOSED_BY[keyword]) return;
    if (index < 0) this.open.push({ parts: [], closed: false });
    else this.open.length = index + 1;
    const construct = this.open[this.open.length - 1];
    construct.parts.push(part);
    this.constructs.set(line, construct);
    construct.closed = index >= 0 && CLOSED_BY[construct.parts[0].keyword] === keyword;
    if (construct.closed) this.open.pop();
    if (keyword === 'sub' && !this.entries.has(label)) this.entries.set(label, line);
    if (this.open.length > MAX_NESTING)
      throw new Refusal(`more than ${MAX_NESTING} O-word blocks are open`, 'End each block with its own label.');
  }

  private keep(line: number, code: string): void {
    if (this.kept.set(line, code).size <= MAX_KEPT_LINES) return;
    throw new Refusal(
      `more than ${MAX_KEPT_LINES} lines are inside subroutines, loops or conditions`,
      'Move the long part into the main program, which may have any length.',
    );
  }
}
