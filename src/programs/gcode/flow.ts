// Decides which line runs next: O-word subroutines, loops and conditions, and the subprograms of M97 and M98.

import type { Site } from '../../records/site.ts';
import { quote } from '../../text/wording.ts';
import { type Block, required, stripLine } from './block.ts';
import { Scanner, whole } from './expression.ts';
import type { Entry, Library } from './library.ts';
import { CLOSED_BY, type Construct, type Outline, type OWord, oWordOf, PROGRAM_NAME } from './outline.ts';
import type { Parameters } from './parameters.ts';
import { Refusal } from './refusal.ts';
import type { State } from './state.ts';

/** The main program, or one call that has not returned. */
interface Frame {
  outline: Outline;
  line: number;
  caller?: Site;
  /** The passes that are left of each `repeat` loop. */
  passes: Map<Construct, number>;
  /** Of a subprogram: where it starts, and how often it has still to run. It shares its caller's parameters. */
  subprogram?: { start: number; runs: number };
}

/** As deep as LinuxCNC and Fanuc go. */
const MAX_CALL_DEPTH = 10;
/** Lines run inside loops and subroutines. An endless loop gets here in a second or two. */
const MAX_STEPS = 1_000_000;
/** A line counts once more for each of so many characters, so that long lines do not put off the limit. */
const CHARACTERS_PER_STEP = 100;
/** Fanuc writes M98 P30012 for three runs of O0012. */
const RUNS_IN_P = 10_000;

export class Flow {
  private readonly frames: Frame[];
  private readonly library: Library;
  private readonly parameters: Parameters;
  private readonly state: State;
  /** The main file, for the lines that its outline has not kept. They only ever run in order. */
  private readonly stream: Iterator<string, undefined>;
  private streamed = 0;
  private steps = 0;

  constructor(main: Outline, library: Library, parameters: Parameters, state: State) {
    this.frames = [{ outline: main, line: 0, passes: new Map() }];
    this.library = library;
    this.parameters = parameters;
    this.state = state;
    this.stream = main.source.lines()[Symbol.iterator]();
  }

  /** The line that is being run. */
  get site(): Site {
    const { outline, line, caller } = this.frame;
    return { file: outline.source.name, line, caller };
  }

  private get frame(): Frame {
    return this.frames[this.frames.length - 1];
  }

  /** The next line that is not an O word, stripped; or undefined at the end of the program. */
  next(): string | undefined {
    for (;;) {
      const { frame } = this;
      const { lastLine, closingLine } = frame.outline;
      if (this.frames.length === 1 && frame.line >= Math.min(lastLine, closingLine)) return undefined;
      if (frame.line >= lastLine)
        throw new Refusal('the file ends inside a subprogram', 'End the subprogram with M99.');
      const kept = frame.outline.kept.get(++frame.line);
      const code = kept ?? (this.frames.length === 1 ? this.streamedLine(frame.line) : '');
      this.spend(kept === undefined && frame.line === this.streamed ? 0 : 1 + code.length / CHARACTERS_PER_STEP);
      const word = oWordOf(code);
      if (word) this.follow(word);
      else if (code !== '' && code !== '%' && !PROGRAM_NAME.test(code)) return code;
    }
  }

  /** Counts the moves of a line towards the limit, if the line is one that can run again. */
  countMoves(count: number): void {
    if (count > 1 && this.frame.outline.kept.has(this.frame.line)) this.spend(count - 1);
  }

  /** M98 P calls a subprogram by its O number, and M97 P a part of this file by its N number. L repeats it. */
  callSubprogram(block: Block, code: number): void {
    const { outline } = this.frame;
    let number = whole(required(block, 'p', `M${code}`), 'the number of the subprogram');
    let runs = whole(block.words.l ?? 1, 'the number of runs L');
    const local = outline.entries.get(`n${number}`);
    let entry = code === 98 ? this.library.subprogram(number, outline) : local && { outline, line: local - 1 };
    if (!entry && code === 98 && number > RUNS_IN_P && block.words.l === undefined) {
      [runs, number] = [Math.floor(number / RUNS_IN_P), number % RUNS_IN_P];
      entry = this.library.subprogram(number, outline);
    }
    if (!entry)
      throw new Refusal(
        `M${code} calls ${code === 98 ? 'O' : 'N'}${number}, which is not there`,
        `Put it after the end of the main program${code === 98 ? `, or in ${number}.ngc or O${number}.nc beside it` : ''}.`,
      );
    if (runs > 0) this.enter(entry, { start: entry.line, runs });
  }

  /** M99. Says false if it is in the main program. */
  endSubprogram({ words }: Block): boolean {
    const { frame } = this;
    if (words.p !== undefined) throw new Refusal('M99 with P is not supported', 'Return with M99 alone.');
    if (this.frames.length === 1) return false;
    if (!frame.subprogram) throw new Refusal('M99 stands in an O-word subroutine', 'Leave it with "return".');
    if (--frame.subprogram.runs > 0) frame.line = frame.subprogram.start;
    else this.leave();
    return true;
  }

  close(): void {
    this.stream.return?.();
  }

  private streamedLine(line: number): string {
    let content = '';
    for (; this.streamed < line; this.streamed++) content = this.stream.next().value ?? '';
    return stripLine(content);
  }

  private spend(steps: number): void {
    this.steps += steps;
    if (this.steps <= MAX_STEPS) return;
    throw new Refusal(
      `loops and subroutines have run ${MAX_STEPS} lines, which is the limit`,
      'Check that the loop around this line ends. If it is meant to run this long, check fewer passes of it.',
    );
  }

  private follow(word: OWord): void {
    const { frame } = this;
    const { keyword } = word;
    if (keyword === 'call') this.call(word);
    else if (keyword === 'return' || keyword === 'endsub') this.returnFrom(word);
    else frame.line = this.jump(word, this.constructOf(word));
  }

  private constructOf({ label, keyword }: OWord): Construct {
    const construct = this.frame.outline.constructs.get(this.frame.line);
    const name = (word?: string): string => quote(`o${label} ${word}`);
    if (!construct)
      throw new Refusal(`${name(keyword)} belongs to no open block`, 'Give it the label of the block that it is in.');
    if (!construct.closed)
      throw new Refusal(
        `${name(construct.parts[0].keyword)} is never ended`,
        `Add ${name(CLOSED_BY[construct.parts[0].keyword])}.`,
      );
    return construct;
  }

  /** The line after which the program goes on. */
  private jump(word: OWord, construct: Construct): number {
    const { line, passes } = this.frame;
    const { parts } = construct;
    const [first, last] = [parts[0], parts[parts.length - 1]];
    switch (word.keyword) {
      case 'if':
        return this.chooseBranch(construct);
      case 'while':
        return this.argument(word) !== 0 ? first.line : last.line;
      case 'endwhile':
        return first.line - 1;
      case 'continue':
        return last.line - 1;
      case 'repeat':
      case 'endrepeat': {
        const left = word.keyword === 'repeat' ? Math.round(this.argument(word)) : (passes.get(construct) ?? 0) - 1;
        passes.set(construct, left);
        return left > 0 ? first.line : last.line;
      }
      case 'do':
        return line;
      // A definition is passed over, as is the rest of a loop after `break`, and of a condition after its branch.
      default:
        return last.line;
    }
  }

  private chooseBranch({ parts }: Construct): number {
    for (const part of parts) {
      this.frame.line = part.line;
      if (!part.keyword.endsWith('if') || part.keyword === 'endif' || this.argument(part) !== 0) break;
    }
    return this.frame.line;
  }

  private argumentsOf({ rest }: OWord): number[] {
    return new Scanner(rest, this.parameters.read).values();
  }

  private argument(word: OWord): number {
    const values = this.argumentsOf(word);
    if (values.length !== 1) throw new Refusal(`"${word.keyword}" needs one value`, 'Give it in [brackets].');
    return values[0];
  }

  private call(word: OWord): void {
    const computed = /^[#[]/.test(word.label) && new Scanner(word.label, this.parameters.read).value();
    const label = computed === false ? word.label : String(whole(computed, 'the number of the subroutine'));
    const values = this.argumentsOf(word);
    const entry = this.library.subroutine(label, this.frame.outline);
    this.enter(entry);
    this.constructOf({ ...word, label, keyword: 'sub' });
    this.parameters.enter(values);
  }

  private returnFrom(word: OWord): void {
    if (this.frames.length === 1 || this.frame.subprogram)
      throw new Refusal(`"${word.keyword}" stands outside a subroutine`, 'Remove it, or begin the block with "sub".');
    this.parameters.leave(this.argumentsOf(word)[0]);
    this.leave();
  }

  private enter({ outline, line }: Entry, subprogram?: Frame['subprogram']): void {
    if (this.frames.length > MAX_CALL_DEPTH)
      throw new Refusal(
        `calls are nested more than ${MAX_CALL_DEPTH} deep, which is the limit`,
        'Check that a subroutine does not call itself without end.',
      );
    this.frames.push({ outline, line, caller: this.site, passes: new Map(), subprogram });
    this.state.enterCall();
  }

  private leave(): void {
    this.frames.pop();
    this.state.leaveCall();
  }
}
