// What each plot shows, in the user's units.
import { effortUnit, type Quantity, unitSize } from '../../geometry/units.ts';
import type { Levels } from '../../machine/machine.ts';
import { AT, type Field, type Row } from '../row.ts';
import { fixed, reading, UNKNOWN, unitName } from './format.ts';
import type { RunState } from './run-state.ts';

export interface Trace {
  colour: string;
  /** Stands at the end of the line. */
  label?: string;
  drive?: number;
  /** A limit is dashed, and does not set the range. */
  limit?: boolean;
  value(row: Row): number;
  /** The least and the largest value in a row's span. */
  extremes?(row: Row): [number, number];
}

export interface Chart {
  title: string;
  unit: string;
  traces: Trace[];
  /** Values that are always in view. */
  including: number[];
  readout(row: Row): string;
}

const limit = (colour: string, label: string, value: Trace['value']): Trace => ({ colour, label, value, limit: true });
const distinct = <T>(values: (T | undefined)[]): T[] => [...new Set(values)].filter((value) => value !== undefined);

type Measure = 'position' | 'angle';

function deviation(state: RunState, measure: Measure): Chart {
  const levels = state.machine.tolerances[measure];
  return toleranceChart(state, `Deviation in ${measure}`, measure, levels, [
    `${measure}Deviation`,
    `${measure}Allowance`,
  ]);
}

/** A plot with a chart for each part of the pose that the outside instrument measures, or no plot without one. */
function disagreement(state: RunState): Chart[][] {
  const { instrument } = state.machine;
  if (!instrument || state.counterpart !== 'Machine') return [];
  const measures = distinct(
    instrument.measures.toSorted().map((coordinate): Measure => (coordinate < 3 ? 'position' : 'angle')),
  );
  const chart = (measure: Measure): Chart =>
    toleranceChart(state, `Instrument less drives, ${measure}`, measure, instrument.tolerances[measure], [
      `${measure}Disagreement`,
      `${measure}DisagreementAllowance`,
    ]);
  return [measures.map(chart)];
}

/** `fields` are those of the value, and of what is added to its levels. */
function toleranceChart(
  { machine }: RunState,
  title: string,
  measure: Measure,
  levels: Levels,
  fields: [Field, Field],
): Chart {
  const quantity: Quantity = measure === 'position' ? 'length' : 'angle';
  const size = unitSize(machine.units, quantity);
  const [at, allowance] = fields.map((field) => AT[field]);
  const tolerances = (['warn', 'fail'] as const).map((level) =>
    limit(level, level, (row) => (levels[level] + (row[allowance] || 0)) / size),
  );
  return {
    title,
    unit: unitName(machine.units, quantity),
    traces: [...tolerances, { colour: 'accent', value: (row) => row[at] / size }],
    including: [0, (1.15 * levels.fail) / size],
    readout: (row) => reading(row[at], quantity, machine.units, 1),
  };
}

function conditioning({ machine }: RunState): Chart {
  const share = (row: Row): number => (100 * row[AT.conditioning]) / machine.home.conditioning;
  const levels = (['warn', 'fail'] as const).map((level) =>
    limit(level, level, () => 100 * machine.tolerances.conditioning[level]),
  );
  return {
    title: 'Conditioning',
    unit: '% of home',
    traces: [...levels, { colour: 'accent', value: share }],
    including: [0, 100],
    readout: (row) => (Number.isNaN(share(row)) ? UNKNOWN : `${fixed(share(row), 0)} %`),
  };
}

function perDrive(state: RunState, trace: (drive: number) => Pick<Trace, 'value' | 'extremes'>): Trace[] {
  return state.machine.drives.map((_, i) => ({ colour: `drive-${i + 1}`, label: `${i + 1}`, drive: i, ...trace(i) }));
}

/** A length or an angle of each drive. The readout is that of the drive in focus. */
function driveChart(state: RunState, title: string, field: Field): Chart {
  const { units } = state.machine;
  const { quantities } = state.mechanism;
  return {
    title,
    unit: distinct(quantities.map((quantity) => unitName(units, quantity))).join(', '),
    traces: perDrive(state, (i) => ({ value: (row) => row[AT[field] + i] / unitSize(units, quantities[i]) })),
    including: [0],
    readout(row) {
      const i = state.focus;
      return i === undefined ? '' : `drive ${i + 1}: ${reading(row[AT[field] + i], quantities[i], units)}`;
    },
  };
}

/** Drives whose strokes differ are shown as shares of them, so that one pair of limits serves all. */
function positions(state: RunState): Chart {
  const { drives, units } = state.machine;
  const chart = driveChart(state, 'Drive positions', 'drives');
  const bounded = drives.every(({ min, max }) => min !== undefined && max !== undefined);
  const asShares = bounded && distinct(drives.map(({ min, max }) => `${min} ${max}`)).length > 1;
  const shown = (i: number, value: number): number => {
    const { min = 0, max = 1 } = drives[i];
    return asShares ? (100 * (value - min)) / (max - min) : value / unitSize(units, state.mechanism.quantities[i]);
  };
  const ends = (['min', 'max'] as const).flatMap((side) =>
    distinct(drives.map(({ [side]: end }, i) => (end === undefined ? end : Number(shown(i, end).toPrecision(9))))).map(
      (end) => ({ side, end }),
    ),
  );
  const traces = perDrive(state, (i) => ({
    value: (row) => shown(i, row[AT.drives + i]),
    extremes: (row) => [shown(i, row[AT.low + i]), shown(i, row[AT.high + i])],
  }));
  return {
    ...chart,
    unit: asShares ? '% of stroke' : chart.unit,
    traces: [...ends.map(({ side, end }) => limit('fail', side, () => end)), ...traces],
    including: ends.map(({ end }) => end),
  };
}

function effort(state: RunState, title: string, field: Field): Chart {
  const { quantities } = state.mechanism;
  const limits = distinct(state.machine.drives.map((drive) => drive.effort)).flatMap((most) => [most, -most]);
  return {
    title,
    unit: distinct(quantities.map(effortUnit)).join(', ') + (limits.length === 2 ? `, limit ${limits[0]}` : ''),
    traces: [
      ...limits.map((most) => limit('fail', 'limit', () => most)),
      ...perDrive(state, (i) => ({ value: (row) => row[AT[field] + i] })),
    ],
    including: [0],
    readout(row) {
      const i = state.focus;
      return i === undefined ? '' : `drive ${i + 1}: ${fixed(row[AT[field] + i], 2)} ${effortUnit(quantities[i])}`;
    },
  };
}

/** One list for each plot: the charts among which the user can choose there. */
export function chartsOf(state: RunState): Chart[][] {
  const travel = driveChart(state, 'Travel left', 'margin');
  const drives = [positions(state), { ...travel, traces: [limit('fail', 'limit', () => 0), ...travel.traces] }];
  const twins = effort(state, state.compares ? 'Effort of the twin' : 'Effort to hold still', 'twinEffort');
  const machines = effort(state, 'Effort of the machine', 'effort');
  if (!state.compares) return [[conditioning(state)], drives, [state.run.run === 'simulate' ? machines : twins]];
  return [
    [deviation(state, 'position')],
    [deviation(state, 'angle')],
    ...disagreement(state),
    [conditioning(state)],
    [...drives, driveChart(state, `${state.counterpart} less twin`, 'error')],
    state.counterpart === 'Machine' ? [twins, machines] : [twins],
  ];
}
