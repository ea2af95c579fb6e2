import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER } from '../../geometry/units.ts';
import { quote } from '../../text/wording.ts';
import type { ParameterKey } from './expression.ts';
import { NO_TOOL, SYSTEMS } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { AXES, type State } from './state.ts';

/** From here on, numbered parameters belong to the controller. */
const FIRST_SYSTEM_PARAMETER = 5001;
/** #1 to #30 are a subroutine's own, and hold its arguments. */
const LOCAL_NUMBERS = 30;
const PROBE_TRIPPED = 5070;
const MAX_NAMES = 10_000;

/** The controller's parameters, which describe the state. */
function systemParameters(state: State): Map<ParameterKey, () => number> {
  const { offsets } = state;
  const system = new Map<ParameterKey, () => number>();
  const table = (first: number, values: () => Float64Array): void => {
    for (let axis = 0; axis < 6; axis++)
      system.set(first + axis, () => values()[axis] / state.sizeOf(axis, state.tableUnit));
  };
  const tool = () => state.tools.get(state.loadedTool);
  table(5161, () => state.parked[280]);
  table(5181, () => state.parked[300]);
  table(5211, () => offsets.shift);
  table(5401, () => (tool() ?? NO_TOOL).offsets);
  for (let i = 0; i < SYSTEMS; i++) {
    table(5221 + 20 * i, () => offsets.systemAt(i).origin);
    system.set(5230 + 20 * i, () => offsets.systemAt(i).rotation / DEGREE);
  }
  AXES.forEach((letter, axis) => {
    const here = (): number => state.here[axis] / state.sizeOf(axis);
    system.set(5420 + axis, here).set(`_${letter}`, here);
    system.set(5061 + axis, () => state.probed[axis]);
  });
  const named: Record<string, () => number | boolean> = {
    metric: () => state.modes.unit === METRES_PER.mm,
    imperial: () => state.modes.unit === METRES_PER.in,
    metric_machine: () => state.tableUnit === METRES_PER.mm,
    absolute: () => !state.modes.incremental,
    incremental: () => state.modes.incremental,
    ijk_absolute_mode: () => state.modes.absoluteCentres,
    inverse_time: () => state.modes.feedMode === 930,
    units_per_minute: () => state.modes.feedMode === 940,
    units_per_rev: () => state.modes.feedMode === 950,
    feed: () => state.modes.feed.rate,
    rpm: () => state.modes.spindleSpeed,
    plane: () => state.modes.plane,
    motion_mode: () => state.motion,
    coord_system: () => (offsets.system < 6 ? 540 + 10 * offsets.system : 585 + offsets.system),
    current_tool: () => state.loadedTool,
    selected_tool: () => state.selectedTool,
    call_level: () => state.callDepth,
    // Programs skip their moves where this is 0, as it is in a preview. The moves of the real run are wanted here.
    task: () => 1,
  };
  for (const [name, value] of Object.entries(named)) system.set(`_${name}`, () => Number(value()));
  return system
    .set(PROBE_TRIPPED, () => state.probeTripped)
    .set(5210, () => Number(offsets.shifted))
    .set(5220, () => offsets.system + 1)
    .set(5400, () => state.loadedTool)
    .set(5410, () => (tool()?.diameter ?? 0) / state.tableUnit);
}

const isLocal = (key: ParameterKey): boolean => (typeof key === 'number' ? key <= LOCAL_NUMBERS : key[0] !== '_');

/** The program's variables, and the controller's. */
export class Parameters {
  private readonly globals = new Map<ParameterKey, number>([
    ['_value', 0],
    ['_value_returned', 0],
  ]);
  /** Of the main program, and of each subroutine that has not returned. */
  private readonly locals = [new Map<ParameterKey, number>()];
  private readonly system: Map<ParameterKey, () => number>;
  private readonly state: State;

  constructor(state: State) {
    this.state = state;
    this.system = systemParameters(state);
  }

  /** A numbered variable starts at 0, and a named one has no value until it is set. */
  readonly read = (key: ParameterKey): number | undefined => {
    const value = this.scopeOf(key).get(key) ?? this.system.get(key)?.();
    if (value !== undefined || typeof key === 'string') return value;
    if (key < FIRST_SYSTEM_PARAMETER) return 0;
    throw new Refusal(`#${key} is known only to the real controller`, 'Put its value in the program.');
  };

  write(key: ParameterKey, value: number): void {
    if (key === PROBE_TRIPPED) {
      this.state.probeTripped = value;
      return;
    }
    if (this.system.has(key) || (typeof key === 'number' && key >= FIRST_SYSTEM_PARAMETER)) {
      const name = typeof key === 'number' ? `#${key}` : quote(`#<${key}>`);
      throw new Refusal(
        `${name} belongs to the controller, and cannot be set here`,
        'Use G10, G92, G28.1 or G30.1 to set an offset or a position.',
      );
    }
    if (this.scopeOf(key).set(key, value).size > MAX_NAMES)
      throw new Refusal(`there are more than ${MAX_NAMES} parameters`, 'Reuse some.');
  }

  /** Starts a subroutine with these arguments. */
  enter(values: readonly number[]): void {
    if (values.length > LOCAL_NUMBERS)
      throw new Refusal(`the call has more than ${LOCAL_NUMBERS} arguments`, 'Pass the rest as #<_global> parameters.');
    this.locals.push(new Map(values.map((value, i) => [i + 1, value])));
  }

  /** Ends a subroutine, which may return a value. */
  leave(value?: number): void {
    this.locals.pop();
    this.globals.set('_value', value ?? 0).set('_value_returned', Number(value !== undefined));
  }

  private scopeOf(key: ParameterKey): Map<ParameterKey, number> {
    return isLocal(key) ? this.locals[this.locals.length - 1] : this.globals;
  }
}
