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

/** How far apart the changes of some values are. */
class Rhythm {
  readonly runs: { rows: number; seconds: number }[] = [];
  private last?: { row: number; t: number };

  change(row: number, t: number): void {
    if (this.last && this.runs.length < CHANGES.most)
      this.runs.push({ rows: row - this.last.row, seconds: t - this.last.t });
    this.last = { row, t };
  }

  /** NaN unless the values are held. */
  period(): number {
    const usual = median(this.runs.map(({ rows }) => rows));
    const regular = this.runs.filter(({ rows }) => Math.abs(rows - usual) <= Math.max(1, usual / 5));
    const mean = (key: 'rows' | 'seconds'): number => regular.reduce((sum, run) => sum + run[key], 0) / regular.length;
    const steady = regular.length >= Math.max(CHANGES.least, REGULAR * this.runs.length);
    return steady && mean('rows') >= LEAST_ROWS && mean('seconds') <= LONGEST_HOLD ? mean('seconds') : Number.NaN;
  }
}

/** Looks at the first motion of a stream. With `apart`, each value may have been refreshed in a row of its own. */
export function findHold(entries: Iterable<Timed>, count: number, apart: boolean): Hold | undefined {
  const whole = new Rhythm();
  const each = Array.from({ length: count }, () => new Rhythm());
  let before: Float64Array | undefined;
  let row = 0;
  for (const { t, values } of entries) {
    const changed = each.filter((_, i) => before && values[i] !== before[i]);
    for (const rhythm of changed.length > 0 ? [whole, ...changed] : []) rhythm.change(row, t);
    if (changed.some(({ runs }) => runs.length >= CHANGES.most)) break;
    before = values;
    row++;
  }
  const all = [...each.keys()];
  const periods = each.filter(({ runs }) => runs.length >= CHANGES.least).map((rhythm) => rhythm.period());
  const period = Math.min(...periods);
  const alike = apart && periods.length > 1 && Math.max(...periods) < ALIKE * period;
  if (alike && !(period < ALIKE * whole.period())) return { period, groups: all.map((i) => [i]) };
  return whole.period() > 0 ? { period: whole.period(), groups: [all] } : undefined;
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
