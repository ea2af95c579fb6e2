// Tells from a program's text which controller it was written for.
import { DIALECTS, type DialectName } from '../../machine/gcode-section.ts';
import { Dialect, titleOf } from './dialect.ts';
import { Refusal } from './refusal.ts';

/** Something in a line that says which controller is meant. */
interface Sign {
  what: string;
  /** Tested on the stripped line, with its expressions replaced by a zero. */
  pattern: RegExp;
  /** The only controllers that run such a line. */
  needs?: readonly DialectName[];
  /** The controllers that it is usually written for. It decides only among those that the other signs leave. */
  suggests?: readonly DialectName[];
}

/** Haas follows Fanuc closely, and programs written by hand mix the two, so each accepts the codes of the other. */
const INDUSTRIAL = ['fanuc', 'haas'] as const;
const MARLIN = ['marlin'] as const;

const SIGNS: Sign[] = [
  { what: 'an O-word block', pattern: /^o(<>|#?\d+)[a-z]{2}/, needs: ['linuxcnc'] },
  { what: 'M70 to M73', pattern: /^m7[0-3]$/, needs: ['linuxcnc'] },
  { what: 'a program number', pattern: /^o\d+$/, needs: ['linuxcnc', ...INDUSTRIAL] },
  { what: 'a program name', pattern: /^(:\d+|<>)$/, needs: INDUSTRIAL },
  { what: 'M98', pattern: /m0*98(?!\d)/, needs: ['linuxcnc', ...INDUSTRIAL] },
  { what: 'a dwell with X or U', pattern: /^(?!.*p).*g0*4(?![\d.]).*[xu]/, needs: INDUSTRIAL },
  { what: 'G9, G31, G44, G68 or G69', pattern: /g0*(9|31|44|68|69)(?![\d.])/, needs: INDUSTRIAL },
  { what: 'G15, G50 or G67', pattern: /g(15|50|50\.1|67)(?![\d.])/, needs: INDUSTRIAL },
  { what: 'G0 beside G28', pattern: /^(?=.*g0+(?![\d.])).*g(28|30)(?![\d.]).*[xyzabc]/, needs: INDUSTRIAL },
  { what: 'G43.4', pattern: /g43\.4/, needs: INDUSTRIAL, suggests: ['fanuc'] },
  { what: 'G54.1', pattern: /g54\.1/, needs: INDUSTRIAL, suggests: ['fanuc'] },
  {
    what: 'a look-ahead mode',
    pattern: /^(?!.*[xy]).*g0*(5\.1q|[58]p)/,
    needs: INDUSTRIAL,
    suggests: ['fanuc'],
  },
  { what: 'G187', pattern: /g187/, needs: INDUSTRIAL, suggests: ['haas'] },
  {
    what: 'a Haas G code',
    pattern: /g(103|11\d|12\d|154|234|255)(?![\d.])/,
    needs: INDUSTRIAL,
    suggests: ['haas'],
  },
  { what: 'M97', pattern: /m0*97p/, needs: INDUSTRIAL, suggests: ['haas'] },
  { what: 'a $ command', pattern: /^\$(\D|\d+=|$)/, needs: ['grbl'] },
  { what: 'an E word', pattern: /^(g0*[0-35]|g92)(?![\d.])(?!.*[gm]).*e[-+.\d]/, needs: MARLIN },
  { what: 'a dwell with S', pattern: /^g0*4s[\d.]+$/, needs: MARLIN },
  { what: 'G28 with bare letters', pattern: /^g28.*[xyzw](?![-+.\d#])/, needs: MARLIN },
  { what: 'a checksum', pattern: /\*\d+$/, needs: MARLIN },
  { what: 'an M code of a printer', pattern: /^m(8[23]$|(10[469]|140|190)s|117[a-z]{2})/, suggests: MARLIN },
  ...[['grbl', ...INDUSTRIAL] as const, ['grbl'] as const].map((suggests) => ({
    what: 'an arc with I, J and K',
    pattern: /^(?!.*g(7[36]|8[37]))(?=.*i[-+.\d])(?=.*j[-+.\d]).*k[-+.\d]/,
    suggests,
  })),
];

/** Most lines of a long program are a plain move, which says nothing. */
const PLAIN_MOVE = /^(g0?[0-3](?![\d.]))?([xyzabcfij][-+.\d]+)*$/;
/** Slicers and post-processors name their target in a comment near the top. */
const HEADER = /\b(?:flavor|firmware|post|post ?processor|controller)\b\W{1,4}(marlin|grbl|haas|fanuc)/i;
const HEADER_LINES = 50;

/** The line with each name emptied and each expression replaced by a zero, so that their letters are not words. */
function wordsOnly(code: string): string {
  let depth = 0;
  let words = '';
  for (const character of code.replace(/<[^<>]*>/g, '<>')) {
    if (character === '[' && depth++ === 0) words += '0';
    else if (character === ']') depth--;
    else if (depth === 0) words += character;
  }
  return words;
}

/** The dialect, and the first line that led to it if that is not LinuxCNC by default. */
export interface Detection {
  dialect: Dialect;
  note?: { line: number; text: string };
}

/** Takes a program's lines in order, and then says which dialect it is in. */
export class DialectDetector {
  private readonly stated?: DialectName;
  /** The first line of each sign that was seen. */
  private readonly seen = new Map<Sign, number>();

  constructor(stated?: DialectName) {
    this.stated = stated;
  }

  /** `content` is the line as it was written, and `code` is that line stripped. */
  see(content: string, code: string, line: number): void {
    const named = line <= HEADER_LINES && HEADER.exec(content)?.[1].toLowerCase();
    if (named) this.seen.set({ what: 'a comment', pattern: HEADER, suggests: [named as DialectName] }, line);
    if (PLAIN_MOVE.test(code)) return;
    const words = wordsOnly(code);
    for (const sign of SIGNS) {
      if (this.seen.has(sign) || !sign.pattern.test(words)) continue;
      this.seen.set(sign, line);
      if (this.stated && sign.needs && !sign.needs.includes(this.stated))
        throw new Refusal(
          `${titleOf([this.stated])} does not accept ${sign.what}`,
          `Remove it, or add --dialect ${(sign.suggests ?? sign.needs)[0]} if the program is for that controller.`,
        );
    }
  }

  result(): Detection {
    if (this.stated) return { dialect: new Dialect([this.stated], true) };
    let candidates: readonly DialectName[] = DIALECTS;
    let mixed = false;
    const reasons = new Map<string, number>();
    const narrow = (names: readonly DialectName[] | undefined, what: string, line: number, binding: boolean): void => {
      if (!names) return;
      const left = candidates.filter((name) => names.includes(name));
      if (left.length === candidates.length || (left.length === 0 && !binding)) return;
      // A program that no one controller runs is read for as long as those that it mixes agree.
      mixed ||= left.length === 0;
      candidates = left.length > 0 ? left : [...candidates, ...names];
      reasons.set(what, line);
    };
    for (const [{ needs, what }, line] of this.seen) narrow(needs, what, line, true);
    if (!mixed) for (const [{ suggests, what }, line] of this.seen) narrow(suggests, what, line, false);
    if (candidates.includes('linuxcnc') && !mixed) return { dialect: new Dialect(['linuxcnc'], false) };
    const because = [...reasons].map(([what, line]) => `${what} on line ${line}`).join(' and ');
    return {
      dialect: new Dialect(candidates, false),
      note: {
        line: Math.min(...reasons.values()),
        text: `the program is read as ${titleOf(candidates)} G-code, because of ${because}; --dialect states another`,
      },
    };
  }
}
