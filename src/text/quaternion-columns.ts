import type { Column } from './table.ts';

/** Four columns that give an orientation together. */
export interface QuaternionColumns {
  /** The places of x, y, z and w, counted from 0. */
  places: number[];
  /** What the name has besides the quaternion's own words: "cmd" for "cmd_qw". */
  rest: string;
}

/** The name of a scalar part, like "qw", "cmd_q0" or "pose.orientation.w". */
const SCALAR = /^(.*?)((?:quaternion|quat|orientation|ori|rotation|rot|q)[._ ]?)([w0])((?:[._ ].*)?)$/;

/** The quaternions among a table's columns. Numbered ones, q0 to q3, have the scalar first; with a q4 they are drives. */
export function quaternionsIn(columns: readonly Column[]): QuaternionColumns[] {
  return columns.flatMap(({ name }, scalar) => {
    const [, before, stem, part, after] = SCALAR.exec(name) ?? [];
    if (!part) return [];
    const placeOf = (other: string): number => columns.findIndex((each) => each.name === before + stem + other + after);
    const places = [...(part === 'w' ? 'xyz' : '123')].map(placeOf);
    const areDrives = part === '0' && placeOf('4') >= 0;
    return places.includes(-1) || areDrives ? [] : { places: [...places, scalar], rest: `${before} ${after}` };
  });
}
