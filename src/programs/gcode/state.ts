import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER } from '../../geometry/units.ts';
import type { Arc } from '../move.ts';
import { Offsets } from './offsets.ts';

export const AXES = ['x', 'y', 'z', 'a', 'b', 'c'] as const;

/** What a program's lines so far have left in force. Positions are machine coordinates, in SI units. */
export class State {
  position: Float64Array;
  readonly offsets: Offsets;
  /** Where G28 and G30 go. */
  readonly parked: Record<280 | 300, Float64Array>;
  /** Tool offsets by tool number. */
  readonly tools: Map<number, Float64Array>;
  selectedTool = 0;
  loadedTool = 0;
  /** Metres per unit of the program, and per unit of the controller's own tables. */
  unit: number;
  readonly tableUnit: number;
  motion = 800;
  plane: Arc['axes'] = [0, 1];
  incremental = false;
  absoluteCentres = false;
  inverseTime = false;
  /** The last F word, and the unit of length that it was given in. */
  feed = { rate: 0, unit: 0 };
  corner: number | undefined;

  constructor(
    home: ArrayLike<number>,
    origin: ArrayLike<number>,
    inches: boolean,
    tools: ReadonlyMap<number, Float64Array>,
  ) {
    this.position = Float64Array.from(home);
    this.offsets = new Offsets(origin);
    this.parked = { 280: this.position, 300: this.position };
    this.tools = new Map(tools);
    this.unit = this.tableUnit = inches ? METRES_PER.in : METRES_PER.mm;
  }

  /** The size in SI units of one unit of an axis word. */
  sizeOf(axis: number, unit = this.unit): number {
    return axis < 3 ? unit : DEGREE;
  }
}
