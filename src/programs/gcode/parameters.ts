import { METRES_PER } from '../../geometry/units.ts';
import { quote } from '../../text/wording.ts';
import type { ParameterKey } from './expression.ts';
import { Refusal } from './refusal.ts';
import { AXES, type State } from './state.ts';

/** From here on, numbered parameters belong to the controller. */
const FIRST_SYSTEM_PARAMETER = 5001;
const MAX_NAMES = 10_000;

/** The program's variables, and the controller's that describe the state. */
export class Parameters {
  private readonly values = new Map<ParameterKey, number>();
  private readonly system = new Map<ParameterKey, () => number>();

  constructor(state: State) {
    const { offsets } = state;
    const table = (first: number, values: () => Float64Array): void => {
      for (let axis = 0; axis < 6; axis++)
        this.system.set(first + axis, () => values()[axis] / state.sizeOf(axis, state.tableUnit));
    };
    table(5161, () => state.parked[280]);
    table(5181, () => state.parked[300]);
    table(5211, () => offsets.shift);
    offsets.systems.forEach((system, i) => {
      table(5221 + 20 * i, () => system);
    });
    AXES.forEach((letter, axis) => {
      const here = (): number => (state.position[axis] - offsets.zero(axis)) / state.sizeOf(axis);
      this.system.set(5420 + axis, here).set(`_${letter}`, here);
    });
    this.system
      .set(5220, () => offsets.system + 1)
      .set(5400, () => state.loadedTool)
      .set('_metric', () => Number(state.unit === METRES_PER.mm))
      .set('_imperial', () => Number(state.unit === METRES_PER.in))
      .set('_absolute', () => Number(!state.incremental))
      .set('_incremental', () => Number(state.incremental))
      .set('_feed', () => state.feed.rate);
  }

  /** A numbered variable starts at 0, and a named one has no value until it is set. */
  readonly read = (key: ParameterKey): number | undefined => {
    const value = this.system.get(key)?.() ?? this.values.get(key);
    if (value !== undefined || typeof key === 'string') return value;
    if (key < FIRST_SYSTEM_PARAMETER) return 0;
    throw new Refusal(`#${key} is known only to the real controller`, 'Put its value in the program.');
  };

  write(key: ParameterKey, value: number): void {
    if (this.system.has(key) || (typeof key === 'number' && key >= FIRST_SYSTEM_PARAMETER)) {
      const name = typeof key === 'number' ? `#${key}` : quote(`#<${key}>`);
      throw new Refusal(
        `${name} belongs to the controller, and cannot be set here`,
        'Use G10, G92, G28.1 or G30.1 to set an offset or a position.',
      );
    }
    if (this.values.set(key, value).size > MAX_NAMES)
      throw new Refusal(`there are more than ${MAX_NAMES} parameters`, 'Reuse some.');
  }
}
