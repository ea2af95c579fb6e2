import { basename } from 'node:path';
import type { TextSource } from '../text/text-source.ts';
import type { ProgramExcerpt } from './page-data.ts';

const LONGEST_LINE = 160;
/** Lines shown either side of the current one. */
const CONTEXT = 2;
/** Bytes that the lines may take in the page, by what they are wanted for, the most important first. */
const BUDGET = { findings: 300_000, visited: 700_000, context: 500_000 };
const USES = Object.keys(BUDGET) as (keyof typeof BUDGET)[];

function around(lines: readonly number[]): Set<number> {
  const offsets = Array.from({ length: 2 * CONTEXT + 1 }, (_, i) => i - CONTEXT);
  return new Set(lines.flatMap((line) => offsets.map((offset) => line + offset)));
}

/** The lines of a program, of any size, that the page can come to show. */
export function excerptOf(program: TextSource, ofFindings: number[], visited: number[]): ProgramExcerpt {
  const wanted = { findings: around(ofFindings), visited: new Set(visited), context: around(visited) };
  const left = { ...BUDGET };
  const lines: ProgramExcerpt['lines'] = {};
  let number = 0;
  for (const whole of program.lines()) {
    number++;
    const use = USES.find((each) => wanted[each].has(number) && left[each] > 0);
    if (!use) continue;
    const text = whole.length > LONGEST_LINE ? `${whole.slice(0, LONGEST_LINE)}…` : whole;
    // A copy, for a slice would keep the reader's whole buffer alive.
    lines[number] = Buffer.from(text).toString();
    left[use] -= Buffer.byteLength(JSON.stringify({ [number]: text }).replaceAll('<', '\\u003c'));
  }
  return { name: basename(program.name), lines };
}
