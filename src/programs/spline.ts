/** A point that a spline passes through at the parameter `t`. */
export interface Knot {
  t: number;
  line: number;
  values: Float64Array;
  /** The derivative there. It must be given at the first and the last knot. At any other, NaN leaves a part open. */
  slope?: Float64Array;
}

export type SolvedKnot = Required<Knot>;

/** A knot's pull on the slopes at least halves with each knot between, so from this far it is lost in rounding. */
const REACH = 56;
const BATCH = 512;

/** After elimination each knot's equation is, for each coordinate: slope + coupling * (the next slope) = known. */
interface Equation<Given extends Knot> {
  knot: Given;
  coupling: Float64Array;
  known: Float64Array;
}

function eliminate<Given extends Knot>(
  before: Equation<Given> | undefined,
  knot: Given,
  after?: Knot,
): Equation<Given> {
  const coupling = new Float64Array(knot.values.length);
  const known = knot.slope?.slice() ?? coupling.map(() => Number.NaN);
  for (let i = 0; before && after && i < known.length; i++) {
    if (!Number.isNaN(known[i])) continue;
    const left = knot.t - before.knot.t;
    const right = after.t - knot.t;
    const pivot = 2 * (left + right) - right * before.coupling[i];
    const arriving = (knot.values[i] - before.knot.values[i]) / left;
    const leaving = (after.values[i] - knot.values[i]) / right;
    known[i] = (3 * (right * arriving + left * leaving) - right * before.known[i]) / pivot;
    coupling[i] = left / pivot;
  }
  return { knot, coupling, known };
}

/** Takes the first `count` equations off the list, solved. */
function substitute<Given extends Knot>(equations: Equation<Given>[], count: number): (Given & SolvedKnot)[] {
  const slope = new Float64Array(equations[0].known.length);
  for (let k = equations.length - 1; k >= 0; k--) {
    const { knot, coupling, known } = equations[k];
    for (let i = 0; i < slope.length; i++) slope[i] = known[i] - coupling[i] * slope[i];
    if (k >= count) continue;
    known.set(slope);
    knot.slope = known;
  }
  return equations.splice(0, count).map(({ knot }) => knot as Given & SolvedKnot);
}

/** Gives every knot the slope of the cubic spline through them all, holding only a few hundred at a time. */
export function* solveSpline<Given extends Knot>(knots: Iterable<Given>): Generator<Given & SolvedKnot, undefined> {
  const equations: Equation<Given>[] = [];
  let waiting: Given | undefined;
  for (const knot of knots) {
    if (waiting) equations.push(eliminate(equations.at(-1), waiting, knot));
    waiting = knot;
    if (equations.length >= BATCH + REACH) yield* substitute(equations, BATCH);
  }
  if (!waiting) return;
  equations.push(eliminate(equations.at(-1), waiting));
  yield* substitute(equations, equations.length);
}

/** The spline at a share of the way between two neighbouring knots. */
export function splineAt(a: SolvedKnot, b: SolvedKnot, share: number, out: Float64Array): Float64Array {
  const left = 1 - share;
  const towards = share * share * (3 - 2 * share);
  const leaving = (b.t - a.t) * share * left * left;
  const arriving = (b.t - a.t) * share * share * left;
  for (let i = 0; i < out.length; i++) {
    out[i] = a.values[i] + towards * (b.values[i] - a.values[i]) + leaving * a.slope[i] - arriving * b.slope[i];
  }
  return out;
}

/** The mean slope between two knots. */
export function secant(a: Knot, b: Knot): Float64Array {
  const slope = new Float64Array(b.values.length);
  for (let i = 0; i < slope.length; i++) slope[i] = (b.values[i] - a.values[i]) / (b.t - a.t);
  return slope;
}
