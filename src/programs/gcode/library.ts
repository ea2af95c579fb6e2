import type { TextSource } from '../../text/text-source.ts';
import { quote } from '../../text/wording.ts';
import { Outline } from './outline.ts';
import { Refusal } from './refusal.ts';

/** Opens the first of these files that is in a folder of subroutines. The names are in lower case. */
export type OpenSubroutine = (names: readonly string[]) => TextSource | undefined;

/** Where a subroutine starts. */
export interface Entry {
  outline: Outline;
  line: number;
}

const EXTENSIONS = ['.ngc', '.nc', '.cnc', '.tap', ''];
/** Fanuc pads a program's number to four digits, and Haas to five. */
const DIGITS = [1, 4, 5];

/** Finds subroutines: in the calling file, in any other that has been read, or in a file of their own name. */
export class Library {
  private readonly outlines: Outline[];
  private readonly open?: OpenSubroutine;

  constructor(main: Outline, open?: OpenSubroutine) {
    this.outlines = [main];
    this.open = open;
  }

  /** `label` is a number or a `<name>`. */
  subroutine(label: string, from: Outline): Entry {
    const file = `${label.replace(/[<>]/g, '')}.ngc`;
    const entry = this.known(label, from) ?? (this.load([file]) && this.known(label, from));
    if (entry) return entry;
    throw new Refusal(
      `the subroutine ${quote(`o${label}`)} is not defined`,
      `Define it in the program, or in ${quote(file)} beside the program or in the folder of --subroutines.`,
    );
  }

  /** The target of M98. */
  subprogram(number: number, from: Outline): Entry | undefined {
    const known = this.known(`o${number}`, from);
    if (known) return known;
    const stems = DIGITS.map((digits) => String(number).padStart(digits, '0')).flatMap((stem) => [stem, `o${stem}`]);
    const outline = this.load(stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension)));
    if (!outline) return undefined;
    // A file that holds one subprogram need not repeat its number.
    if (!outline.entries.has(`o${number}`)) outline.entries.set(`o${number}`, 0);
    return this.known(`o${number}`, outline);
  }

  private known(name: string, from: Outline): Entry | undefined {
    const outline = from.entries.has(name) ? from : this.outlines.find(({ entries }) => entries.has(name));
    return outline && { outline, line: outline.entries.get(name) as number };
  }

  private load(names: string[]): Outline | undefined {
    const source = this.open?.(names);
    const outline = source && new Outline(source, true);
    if (outline) this.outlines.push(outline);
    return outline;
  }
}
