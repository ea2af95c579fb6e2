import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER, type Units } from '../../geometry/units.ts';
import { InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import { AXES } from './state.ts';

/** In SI units. */
export interface Tool {
  offsets: Float64Array;
  diameter: number;
}

/** By tool number. */
export type ToolTable = ReadonlyMap<number, Tool>;

const WORD = /([a-z])([+-]?(?:\d+\.?\d*|\.\d+))/g;

/** Reads LinuxCNC's tool table: lines like `T1 P1 Z12.5 D6 ;end mill`. It is in inches if the machine is, else in mm. */
export function readToolTable(source: TextSource, units: Units): ToolTable {
  const unit = units.length === 'in' ? METRES_PER.in : METRES_PER.mm;
  const tools = new Map<number, Tool>();
  let line = 0;
  for (const content of source.lines()) {
    line++;
    const text = content.replace(/;.*|\s+/g, '').toLowerCase();
    if (text === '') continue;
    const words = new Map([...text.matchAll(WORD)].map(([, letter, value]) => [letter, Number(value)]));
    const number = words.get('t');
    if (number === undefined || text.replace(WORD, '') !== '') {
      throw new InputError('this is not a line of a tool table', 'Write it like "T1 Z12.5 ;comment".', {
        file: source.name,
        line,
      });
    }
    tools.set(number, {
      offsets: Float64Array.from(AXES, (letter, axis) => (words.get(letter) ?? 0) * (axis < 3 ? unit : DEGREE)),
      diameter: (words.get('d') ?? 0) * unit,
    });
  }
  return tools;
}
