/** A point that a spline passes through at the parameter `t`. */
export interface Knot {
  t: number;
  line: number;
  values: Float64Array;
  /** The derivative there. It must be given at the first and the last knot, and may be at any other. */
  slope?: Float64Array;
}

export type SolvedKnot = Required<Knot>;

/** A knot's pull on the slopes at least halves with each knot between, so from this far it is lost in rounding. */
const REACH = 56;
const BATCH = 512;

/** After elimination each knot's equation is: slope + coupling * (the next slope) = known. */
interface Equation {
  knot: Knot;
  coupling: number;
  known: Float64Array;
}

function eliminate(before: Equation, knot: Knot, after: Knot): Equation {
  const left = knot.t - before.knot.t;
  const right = after.t - knot.t;
  const pivot = 2 * (left + right) - right * before.coupling;
  const known = new Float64Array(knot.values.length);
  for (let i = 0; i < known.length; i++) {
    const arriving = (knot.values[i] - before.knot.values[i]) / left;
    const leaving = (after.values[i] - knot.values[i]) / right;
    known[i] = (3 * (right * arriving + left * leaving) - right * before.known[i]) / pivot;
  }
  return { knot, coupling: left / pivot, known };
}

/** Takes the first `count` equations off the list, solved. */
function substitute(equations: Equation[], count: number): SolvedKnot[] {
  const slope = new Float64Array(equations[0].known.length);
  for (let k = equations.length - 1; k >= 0; k--) {
    const { knot, coupling, known } = equations[k];
    for (let i = 0; i < slope.length; i++) slope[i] = known[i] - coupling * slope[i];
    if (k >= count) continue;
    known.set(slope);
    knot.slope = known;
  }
  return equations.splice(0, count).map(({ knot }) => knot as SolvedKnot);
}

/** Gives every knot the slope of the cubic spline through them all, holding only a few hundred at a time. */
export function* solveSpline(knots: Iterable<Knot>): Generator<SolvedKnot, undefined> {
  const equations: Equation[] = [];
  let waiting: Knot | undefined;
  for (const knot of knots) {
    if (waiting) equations.push(eliminate(equations[equations.length - 1], waiting, knot));
    waiting = knot.slope ? undefined : knot;
    if (knot.slope) equations.push({ knot, coupling: 0, known: knot.slope });
    if (equations.length >= BATCH + REACH) yield* substitute(equations, BATCH);
  }
  if (equations.length > 0) yield* substitute(equations, equations.length);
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
  return b.values.map((value, i) => (value - a.values[i]) / (b.t - a.t));
}
