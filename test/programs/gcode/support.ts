import { DEGREE } from '../../../src/geometry/angles.ts';
import { GcodeReader } from '../../../src/programs/gcode/read.ts';
import { textSource } from '../../../src/text/text-source.ts';

const ZERO = [0, 0, 0, 0, 0, 0];

export const read = (text: string, { warnings = [], ...options } = {}) => [
  ...new GcodeReader(textSource('part.ngc', text), { home: ZERO, origin: ZERO, ...options }).moves(warnings),
];
export const travels = (text: string, options = {}) => read(text, options).filter((move) => move.type === 'travel');
export const inMm = (values) =>
  Array.from(values, (value: number, i) => +(value / (i < 3 ? 0.001 : DEGREE)).toFixed(6) + 0);
export const ends = (text: string, options = {}) => travels(text, options).map(({ to }) => inMm(to).slice(0, 3));

/** An `openSubroutine` for files that are given by name. */
export const filesOf = (files: Record<string, string>) => (names: string[]) => {
  const name = names.find((each) => each in files);
  return name && textSource(name, files[name]);
};
