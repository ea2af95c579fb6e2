// Which turn about the tool's axis to take along a path: a search over a grid of turns, and then smoothing.
import { coordinatesOf, nearestTurn, poseFrom, TURN } from '../geometry/angles.ts';
import { angleBetween, positionBetween, type Transform } from '../geometry/transform.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { setTurn, turnOf } from '../programs/turned.ts';
import { Constraints, MarginProbe, WARNING_SCORE } from './margins.ts';

/** Turns are tried 3° apart, from home's. Cells count on past a whole turn, as a ring machine does. */
const CELLS = 120;
const CELL = TURN / CELLS;
const turnAt = (cell: number): number => cell * CELL;
const wrapped = (cell: number): number => ((cell % CELLS) + CELLS) % CELLS;
/** A pose is scored anew once it has moved by this share of the machine's size, or these radians. */
const RESCORE_AFTER = 0.01;
/** Above this score there is room enough, and nothing is gained by turning. */
const ENOUGH = 0.5;
/** The most cells that the turn may change by from one point to the next, and the cost of the square of that. */
const LONGEST_STEP = 6;
const STEP_COST = 0.02;
/** While it is smoothed, the turn keeps this share of the score that the search found. */
const KEPT = 0.85;
/** Rounds that pull the turn taut, which spreads a step over some twenty points; and rounds that bend its corners round. */
const ROUNDS = { tightening: 200, rounding: 400 };

/** One failing point costs more than very many that warn, and one that warns more than many that are merely tight. */
function costOf(score: number): number {
  const shortfall = Math.max(0, 1 - score / ENOUGH) ** 2;
  if (score < 0) return 1e5 * shortfall;
  return score < WARNING_SCORE ? 100 * shortfall : shortfall;
}

/** For each point of a path, the score of each turn. */
class ScoreTable {
  /** Points that are close together share one row, until it is refined. */
  readonly rows: Float32Array[] = [];
  readonly poses: Transform[] = [];
  private readonly home: Transform;
  private readonly probe: MarginProbe;
  private readonly values = new Float64Array(6);

  constructor(trajectory: Trajectory, machine: Machine) {
    const { rows, poses } = this;
    this.home = machine.home.pose;
    // No turn changes the room to a soft limit of x, y or z, which would hide all larger margins.
    const limits = machine.limits.filter(({ drives, quantity }) => drives.length > 0 || quantity === 'angle');
    this.probe = new MarginProbe(
      new Constraints({ ...machine, limits }, { space: 'pose', angles: 'rpy', partial: false }),
    );
    let scored: Transform | undefined;
    for (let target = trajectory.next(); target; target = trajectory.next()) {
      const k = poses.push(poseFrom(target.values, trajectory.format.angles)) - 1;
      const pose = setTurn(poses[k].slice(), 0, this.home);
      if (scored && positionBetween(pose, scored) / machine.home.size + angleBetween(pose, scored) < RESCORE_AFTER)
        rows.push(rows[k - 1]);
      else {
        scored = pose;
        rows.push(Float32Array.from({ length: CELLS }, (_, cell) => this.scoreAt(k, cell)));
      }
    }
  }

  /** Where a way through the table is tight, gives each point its own scores for the turns about that way. */
  refine(cells: Int32Array): void {
    const { rows } = this;
    for (const [k, chosen] of cells.entries()) {
      if (rows[k][wrapped(chosen)] >= ENOUGH / 2) continue;
      rows[k] = rows[k].slice();
      for (let cell = chosen - LONGEST_STEP; cell <= chosen + LONGEST_STEP; cell++)
        rows[k][wrapped(cell)] = this.scoreAt(k, cell);
    }
  }

  private scoreAt(k: number, cell: number): number {
    const pose = setTurn(this.poses[k].slice(), turnAt(cell), this.home);
    return this.probe.measure(coordinatesOf(pose, 'rpy', this.values), ENOUGH, 0);
  }
}

/** The cheapest way through the rows, by dynamic programming. `first` is the cell to start in, if that is given. */
function cheapestCells(rows: readonly Float32Array[], first?: number): Int32Array {
  const steps = new Int8Array(rows.length * CELLS);
  let totals = Float64Array.from(rows[0], (score, cell) => ((first ?? cell) === cell ? costOf(score) : Infinity));
  let next = new Float64Array(CELLS);
  const crossing = new Float64Array(CELLS);
  for (let k = 1; k < rows.length; k++) {
    // A long step pays for the cells that it crosses, or it could jump over a narrow band of turns that fail.
    for (let cell = 0; cell < CELLS; cell++) crossing[cell] = costOf(Math.min(rows[k - 1][cell], rows[k][cell]));
    for (let cell = 0; cell < CELLS; cell++) {
      let least = totals[cell];
      for (let side = -1; side <= 1; side += 2) {
        for (let size = 1, crossed = 0; size <= LONGEST_STEP; size++) {
          const from = (cell - side * size + CELLS) % CELLS;
          const total = totals[from] + STEP_COST * size * size + crossed;
          crossed += crossing[from];
          if (total >= least) continue;
          least = total;
          steps[k * CELLS + cell] = side * size;
        }
      }
      next[cell] = least + costOf(rows[k][cell]);
    }
    [totals, next] = [next, totals];
  }
  const cells = new Int32Array(rows.length);
  cells[rows.length - 1] = totals.indexOf(Math.min(...totals));
  for (let k = rows.length - 1; k > 0; k--) cells[k - 1] = cells[k] - steps[k * CELLS + wrapped(cells[k])];
  // The first cell is taken within half a turn of home's.
  const wholeTurns = CELLS * Math.round(cells[0] / CELLS);
  return cells.map((cell) => cell - wholeTurns);
}

/** The turns about a cell that are nearly as good as it. */
function boundsAt(row: Float32Array, cell: number): [number, number] {
  const score = row[wrapped(cell)];
  const needed = Math.min(score, KEPT * Math.min(score, ENOUGH));
  const bound = (side: number): number => {
    let last = cell;
    while (Math.abs(last - cell) < CELLS && row[wrapped(last + side)] >= needed) last += side;
    const [inside, outside] = [row[wrapped(last)], row[wrapped(last + side)]];
    return turnAt(last + side * (outside < needed ? (inside - needed) / (inside - outside) : 0));
  };
  return [bound(-1), bound(1)];
}

/** Lowers first the squared speed and then the squared acceleration of the turns, by projected gradient descent. */
function smoothed(start: Float64Array, bounds: readonly [number, number][]): Float64Array {
  const last = start.length - 1;
  let [turns, next] = [start.slice(), start.slice()];
  for (let round = 0; round < ROUNDS.tightening + ROUNDS.rounding; round++) {
    // Two equal points at the start, and three at the end, which lies between two targets, hold a B-spline still there.
    for (let k = 2; k <= last - 2; k++) {
      const second = turns[k - 1] - 2 * turns[k] + turns[k + 1];
      const fourth = turns[k - 2] - 2 * turns[k] + turns[k + 2] - 4 * second;
      // These steps are stable below 1/2 and 1/8.
      next[k] = clamp(turns[k] + (round < ROUNDS.tightening ? second / 4 : -fourth / 10), bounds[k][0], bounds[k][1]);
    }
    next.fill(next[Math.max(0, last - 2)], Math.max(0, last - 2));
    [turns, next] = [next, turns];
  }
  return turns;
}

/**
 * A turn for each target of the trajectory, as the control points of a B-spline that starts and ends at rest. It
 * starts at the program's own turn, where the machine is expected to stand, unless that fails a check.
 */
export function chooseTurns(trajectory: Trajectory, machine: Machine): Float64Array {
  const table = new ScoreTable(trajectory, machine);
  const { rows } = table;
  const start = turnOf(table.poses[0], machine.home.pose);
  const startCell = wrapped(Math.round(start / CELL));
  const keepsStart = rows[0][startCell] >= 0;
  const search = (): Int32Array => cheapestCells(rows, keepsStart ? startCell : undefined);
  table.refine(search());
  const cells = search();
  const bounds = rows.map((row, k) => boundsAt(row, cells[k]));
  const first = keepsStart ? nearestTurn(start, turnAt(cells[0])) : turnAt(cells[0]);
  return smoothed(Float64Array.from(cells, turnAt).fill(first, 0, 2), bounds);
}
