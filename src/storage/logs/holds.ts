// A logger that runs faster than what it logs writes each value again until the next one comes. Taken at their word,
// those rows are a machine that stands and leaps in turn.
import { clamp } from '../../geometry/vector.ts';
import { median } from './survey.ts';

/** So many changes of each drive are looked at, and it takes at least so many. */
const CHANGES = { most: 400, least: 10 };
/** In a hold, this share of the changes is within a row of the usual number of rows apart. */
const REGULAR = 0.8;
/** The fewest rows to a value, on average, and the most seconds. A value that stays for longer is a target. */
const LEAST_ROWS = 1.05;
const LONGEST_HOLD = 0.21;
/** Drives are refreshed at one rate if their periods are within this factor. */
const ALIKE = 1.1;
/**
 * A sensor that repeats a value for lack of resolution has at least one change of a single step for each value that it
 * repeats: slow motion gives one, and noise gives two. This share leaves room for chance.
 */
const SINGLE_STEPS = 0.75;
/** A value that outstays so many periods, or these seconds, is a new sample of a drive at rest. */
const OVERDUE = { periods: 2.5, seconds: 0.2, leastPeriods: 1.5 };

interface Timed {
  t: number;
  values: Float64Array;
}

export interface Hold {
  /** Seconds from one value to the next. */
  period: number;
  /** The drives that are refreshed together: all of them, or each alone. */
  groups: number[][];
}

/** How long a value stayed, and by how much each drive then changed. */
interface Run {
  rows: number;
  seconds: number;
  sizes: Float64Array;
}

/** The intervals between the changes of a group of drives. */
class Changes {
  readonly runs: Run[] = [];
  readonly group: number[];
  private last?: { row: number; t: number };

  constructor(group: number[]) {
    this.group = group;
  }

  add(row: number, t: number, sizes: Float64Array): void {
    if (!this.group.some((i) => sizes[i] !== 0)) return;
    if (this.last && this.runs.length < CHANGES.most)
      this.runs.push({ rows: row - this.last.row, seconds: t - this.last.t, sizes });
    this.last = { row, t };
  }

  /** NaN unless the values are held. `resolution` is each drive's smallest change. */
  period(resolution: Float64Array): number {
    const { runs, group } = this;
    const usual = median(runs.map(({ rows }) => rows));
    const regular = runs.filter(({ rows }) => Math.abs(rows - usual) <= Math.max(1, usual / 5));
    const mean = (key: 'rows' | 'seconds'): number => regular.reduce((sum, run) => sum + run[key], 0) / regular.length;
    const steady = regular.length >= Math.max(CHANGES.least, REGULAR * runs.length);
    const single = runs.filter(({ sizes }) => group.every((i) => sizes[i] < 1.5 * resolution[i])).length;
    // In a ramp at one speed every change is the smallest, which says nothing about the sensor.
    const isRamp = single === runs.length && regular.length === runs.length;
    const coarse = !isRamp && single >= SINGLE_STEPS * runs.filter(({ rows }) => rows > 1).length;
    const held = steady && !coarse && mean('rows') >= LEAST_ROWS && mean('seconds') <= LONGEST_HOLD;
    return held ? mean('seconds') : Number.NaN;
  }
}

/** Looks at the first motion of a stream. With `apart`, each value may have been refreshed in a row of its own. */
export function findHold(entries: Iterable<Timed>, count: number, apart: boolean): Hold | undefined {
  const all = Array.from({ length: count }, (_, i) => i);
  const whole = new Changes(all);
  const each = all.map((i) => new Changes([i]));
  const resolution = new Float64Array(count).fill(Infinity);
  let before: Float64Array | undefined;
  let row = 0;
  for (const { t, values } of entries) {
    const sizes = values.map((value, i) => Math.abs(value - (before ?? values)[i]));
    for (const i of all) if (sizes[i] > 0) resolution[i] = Math.min(resolution[i], sizes[i]);
    for (const changes of [whole, ...each]) changes.add(row, t, sizes);
    if (each.some(({ runs }) => runs.length >= CHANGES.most)) break;
    before = values;
    row++;
  }
  const together = whole.period(resolution);
  const periods = each.filter(({ runs }) => runs.length >= CHANGES.least).map((one) => one.period(resolution));
  const period = Math.min(...periods);
  const alike = apart && periods.length > 1 && Math.max(...periods) < ALIKE * period;
  if (alike && !(period < ALIKE * together)) return { period, groups: each.map(({ group }) => group) };
  return together > 0 ? { period: together, groups: [all] } : undefined;
}

/**
 * Each value once, at the time when it was new. That lies between the row that first shows it and the row before, and
 * is kept as near as that allows to one period after the last. Values outside a sample's group are NaN.
 */
export function* withoutRepeats<Entry extends Timed>(entries: Iterable<Entry>, hold: Hold): Generator<Entry> {
  const { period, groups } = hold;
  const overdue = clamp(OVERDUE.seconds, OVERDUE.leastPeriods * period, OVERDUE.periods * period);
  const states = groups.map((group) => ({ group, givenAt: Number.NaN, dueAt: Number.NaN }));
  let first: Entry | undefined;
  let before: Entry | undefined;
  for (const entry of entries) {
    first ??= entry;
    const { t: previous, values: old } = before ?? entry;
    const fresh: Entry[] = [];
    for (const state of states) {
      const { group, givenAt, dueAt } = state;
      const changed = group.some((i) => entry.values[i] !== old[i]);
      if (!changed && entry.t - (Number.isNaN(givenAt) ? first.t : givenAt) < overdue) continue;
      const part = (of: Entry, t: number): Entry => ({
        ...of,
        t,
        values: of.values.map((value, i) => (group.includes(i) ? value : Number.NaN)),
      });
      // The first row's values are of an unknown age, so they count only if they are of a machine at rest.
      if (!changed && Number.isNaN(givenAt)) fresh.push(part(first, first.t));
      const inRhythm = changed && dueAt > previous - period / 2;
      state.givenAt = inRhythm ? clamp(dueAt, previous + (entry.t - previous) / 100, entry.t) : entry.t;
      state.dueAt = changed ? state.givenAt + period : Number.NaN;
      fresh.push(part(entry, state.givenAt));
    }
    yield* fresh.sort((a, b) => a.t - b.t);
    before = entry;
  }
}
