// The slopes that a spline may have at the rows of a timed program, so that it stays within the rows around it.
import { clamp } from '../geometry/vector.ts';
import type { Space } from './space.ts';
import { type Knot, type SolvedKnot, secant, solveSpline } from './spline.ts';

/** Seconds. Rows this close sample a motion, and leave no time for a stop that they do not show. */
const DENSE = 0.1;
/** A cubic is monotone between two rows if neither slope is more than this many times the mean (Fritsch and Carlson). */
const MONOTONE = 3;
/**
 * A sampled curve may turn between two rows if it bends the same way at this many rows on each side. That takes about
 * 8 dense rows to a period of a sine, or 16 slow ones: rows typed by hand are slow, and may bend alike by chance.
 */
const BENDING_ROWS = { dense: 1, slow: 3 };
/** The rows on each side that are looked at. */
const REACH = BENDING_ROWS.slow + 1;

/** A row with the range of its slope for each coordinate. */
type BoundedKnot = Knot & { low: Float64Array; high: Float64Array };

/** A row in the window, with the mean slope from the row before and the second derivative. Both are NaN at an end. */
interface Row {
  knot: Knot;
  arriving: Float64Array;
  bend: Float64Array;
}

/** The second derivative at a row, from the mean slopes on its two sides, which together last `span` seconds. */
function bendBetween(arriving: Float64Array, leaving: Float64Array, span: number): Float64Array {
  const bend = new Float64Array(arriving.length);
  for (let i = 0; i < bend.length; i++) bend[i] = (2 * (leaving[i] - arriving[i])) / span;
  return bend;
}

/** The size of the least second derivative around a row, or 0 unless all have one sign. */
function steadyBend(rows: Row[], at: number, i: number, isDense: boolean): number {
  const reach = isDense ? BENDING_ROWS.dense : BENDING_ROWS.slow;
  const sign = Math.sign(rows[at].bend[i]);
  let least = Infinity;
  for (let k = at - reach; k <= at + reach; k++) {
    const bend = k >= 0 && k < rows.length ? rows[k].bend[i] : Number.NaN;
    if (!Number.isNaN(bend)) least = Math.min(least, sign * bend);
    else if (!isDense) return 0;
  }
  return Math.max(0, least);
}

/**
 * Bounds the slope at a row between two others so that the spline is monotone on both sides. Where the rows sample a
 * smooth turn, whose peak lies between two of them, the range is widened so that the spline can reach that peak.
 */
function bounded(rows: Row[], at: number): BoundedKnot {
  const { knot, arriving } = rows[at];
  const leaving = rows[at + 1].arriving;
  const before = knot.t - rows[at - 1].knot.t;
  const after = rows[at + 1].knot.t - knot.t;
  const short = Math.min(before, after);
  const long = Math.max(before, after);
  const isDense = long <= DENSE * (1 + 1e-6);
  const slope = new Float64Array(arriving.length);
  const low = new Float64Array(arriving.length);
  const high = new Float64Array(arriving.length);
  for (let i = 0; i < slope.length; i++) {
    slope[i] = low[i] = high[i] = knot.slope ? knot.slope[i] : Number.NaN;
    if (!Number.isNaN(slope[i])) continue;
    const room = isDense || long <= 2 * short ? 2 * long * steadyBend(rows, at, i, isDense) : 0;
    low[i] = Math.min(0, MONOTONE * Math.max(arriving[i], leaving[i])) - room;
    high[i] = Math.max(0, MONOTONE * Math.min(arriving[i], leaving[i])) + room;
    // A standstill is fixed before the spline is solved. Clamping it afterwards would distort the acceleration before it.
    if (low[i] === high[i]) slope[i] = 0;
  }
  return { t: knot.t, line: knot.line, values: knot.values, slope, low, high };
}

/** At rest, unless the last rows show that the program breaks off while moving. */
function endSlope([first, middle, last]: Knot[], space: Space): Float64Array {
  const [before, after] = [secant(first, middle), secant(middle, last)];
  const speed = space.distance(middle.values, last.values) / (last.t - middle.t);
  const steady = space.distance(before, after) <= 0.5 * speed;
  if (!steady && last.t - middle.t > DENSE) return after.fill(0);
  const share = (last.t - middle.t) / (last.t - first.t);
  return after.map((slope, i) => slope && slope * clamp(1 + share * (1 - before[i] / slope), 0, 2));
}

/** The first or the last row, which has the slope `unstated` wherever the program gives no velocity. */
function atEnd({ t, line, values, slope: stated }: Knot, unstated: Float64Array): BoundedKnot {
  const slope = unstated.map((value, i) => (stated && !Number.isNaN(stated[i]) ? stated[i] : value));
  return { t, line, values, slope, low: slope, high: slope };
}

function* withBounds(knots: Iterable<Knot>, space: Space): Generator<BoundedKnot> {
  const still = new Float64Array(space.home.length);
  const unknown = still.map(() => Number.NaN);
  const rows: Row[] = [];
  let next = 1;
  for (const knot of knots) {
    const before = rows.at(-2);
    const last = rows.at(-1);
    const arriving = last ? secant(last.knot, knot) : unknown;
    if (before && last) last.bend = bendBetween(last.arriving, arriving, knot.t - before.knot.t);
    rows.push({ knot, arriving, bend: unknown });
    if (!last) yield atEnd(knot, still);
    if (next + REACH >= rows.length) continue;
    yield bounded(rows, next++);
    if (next <= REACH) continue;
    rows.shift();
    next--;
  }
  while (next < rows.length - 1) yield bounded(rows, next++);
  const ending = rows.slice(-3).map(({ knot }) => knot);
  if (rows.length > 1) yield atEnd(ending[ending.length - 1], rows.length > 2 ? endSlope(ending, space) : still);
}

/**
 * Gives each row the slope of the cubic spline through them all, from rest, limited so that no coordinate overshoots
 * (Hyman's filter). A slope that a row states is kept.
 */
export function* withSlopes(rows: Iterable<Knot>, space: Space): Generator<SolvedKnot, undefined> {
  for (const knot of solveSpline(withBounds(rows, space))) {
    const { slope, low, high } = knot;
    for (let i = 0; i < slope.length; i++) slope[i] = clamp(slope[i], low[i], high[i]);
    yield knot;
  }
}
