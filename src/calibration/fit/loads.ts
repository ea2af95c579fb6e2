import { median } from '../../geometry/statistics.ts';
import { add, pointAt, scale } from '../../geometry/vector.ts';
import { spreadLoad } from '../../machine/loads.ts';
import type { Load, Machine } from '../../machine/machine.ts';
import { weightEffort } from '../../physics/dynamics.ts';
import { type EffortRow, SECOND_MOMENTS } from './effort-rows.ts';
import { type Estimate, leastSquares, type Regression } from './least-squares.ts';
import { rmsOf } from './statistics.ts';

export const MOTOR_KEYS = ['friction', 'damping', 'inertia'] as const;

/** What effort says of the machine, in SI units. NaN is what it does not determine. */
export interface Loads {
  /** The mass, and its first moments about the tool point, that the platform carries beyond what the file says. */
  mass: number;
  moments: number[];
  motors: Record<(typeof MOTOR_KEYS)[number], number[]>;
}

/** A value is known to 5 % at two standard errors. */
const PRECISION = 0.025;
/** Standard errors by which a value must differ from the machine file's to replace it. */
const SIGNIFICANT = 4;
/** A term that is known to this share of the typical effort is known well enough, and one that small is none. */
const NEGLIGIBLE = 0.005;
/** A centre of mass is known if its standard error is within this share of the platform's radius. */
const CENTRE_PRECISION = 0.02;
/** With more than this share of the effort unexplained, it is not what we take it for. */
const UNEXPLAINED = 0.3;
/** One misfit is clearly larger than another at this factor. */
const CLEARLY = 1.1;
/** In median errors: 3.4 standard deviations of normal noise. */
const OUTLIER = 5;
const ROUNDS = 3;
/** The mass and the first moments; and all terms of the load. */
const FIRST_TERMS = 4;
const LOAD_TERMS = FIRST_TERMS + SECOND_MOMENTS.length;

/** The second moments of a load about the tool point, as weights of the last six load terms. */
function secondMoments({ mass, centre, inertia }: Load): number[] {
  const half = (inertia[0] + inertia[4] + inertia[8]) / 2;
  return SECOND_MOMENTS.map(([k, l]) => {
    const moment = mass * centre[k] * centre[l] - inertia[3 * k + l];
    return k === l ? (moment + half) / 2 : moment;
  });
}

/** What they change by when the payload gains this mass and these first moments, and is spread as the twin spreads it. */
function tiedMoments({ payload, mechanism }: Machine, [added, ...moments]: readonly Estimate[]): number[] {
  const mass = payload.mass + added.value;
  if (mass < SIGNIFICANT * added.error) return SECOND_MOMENTS.map(() => 0);
  const centre = scale(add(scale(payload.centre, payload.mass), pointAt(moments.map(({ value }) => value))), 1 / mass);
  const old = secondMoments(payload);
  return secondMoments(spreadLoad(mechanism, mass, centre)).map((moment, k) => moment - old[k]);
}

/**
 * Slow tilting cannot tell how high a load sits from how far it is spread. So the spread is taken to be the twin's,
 * unless leaving it free explains the efforts clearly better.
 */
function regress(machine: Machine, columns: Float64Array[], extra: Float64Array, resolution: number): Regression {
  const free = leastSquares(columns, extra, resolution);
  const spread = columns.slice(FIRST_TERMS, LOAD_TERMS);
  const others = columns.filter((column) => !spread.includes(column));
  let tied = leastSquares(others, extra, resolution);
  for (let round = 0; round < ROUNDS; round++) {
    const weights = tiedMoments(machine, tied.estimates.slice(0, FIRST_TERMS));
    const rest = extra.map((value, k) => spread.reduce((sum, column, j) => sum - weights[j] * column[k], value));
    tied = leastSquares(others, rest, resolution);
  }
  if (rmsOf(tied.left) <= Math.max(CLEARLY * rmsOf(free.left), resolution)) return tied;
  return { ...free, estimates: free.estimates.toSpliced(FIRST_TERMS, spread.length) };
}

/** Identifies the load and the motors' friction. Undefined if no values would explain the efforts. */
export function fitLoads(machine: Machine, rows: readonly EffortRow[], trimming = true): Loads | undefined {
  const { drives, mechanism, payload, platform } = machine;
  const column = (term: (row: EffortRow) => number): Float64Array => Float64Array.from(rows, term);
  const columns = [
    ...Array.from({ length: LOAD_TERMS }, (_, k) => column(({ load }) => load[k])),
    ...MOTOR_KEYS.flatMap((_, k) => drives.map((_, i) => column(({ drive, motor }) => (drive === i ? motor[k] : 0)))),
  ];
  const typical = Math.max(rmsOf(column(({ given }) => given)), 0.01 * weightEffort(machine, 0));
  const { estimates, left } = regress(
    machine,
    columns,
    column(({ extra }) => extra),
    NEGLIGIBLE * typical,
  );
  // Glitches, and the jolts of a drive that breaks loose, are left out of a second fit.
  const outlier = Math.max(OUTLIER * median(left.map(Math.abs)), NEGLIGIBLE * typical);
  if (trimming)
    return fitLoads(
      machine,
      rows.filter((_, k) => Math.abs(left[k]) <= outlier),
      false,
    );
  const [mass, ...moments] = estimates;
  const total = platform.mass + payload.mass;
  if (rmsOf(left) > UNEXPLAINED * typical) return undefined;

  /** The change from the file's value: none unless it stands out, and NaN if it could be anything. */
  const change = ({ value, error }: Estimate, stated: number, negligible: number): number => {
    if (Math.abs(value) > Math.max(SIGNIFICANT * error, negligible)) return value;
    return error < Math.max(PRECISION * Math.abs(stated + value), negligible) ? 0 : Number.NaN;
  };
  const added = change(mass, payload.mass, NEGLIGIBLE * total);
  const carried = payload.mass + added > 0 ? payload.mass + added : total + added;
  const motor = (k: number): number[] =>
    drives.map((drive, i) => {
      const at = k * drives.length + i;
      const usual = rmsOf(columns[LOAD_TERMS + at]) * Math.sqrt(drives.length);
      const stated = drive[MOTOR_KEYS[k]];
      return usual > 0
        ? Math.max(0, stated + change(estimates[FIRST_TERMS + at], stated, (NEGLIGIBLE * typical) / usual))
        : Number.NaN;
    });
  return {
    mass: added > -total ? added : Number.NaN,
    moments: moments
      .slice(0, 3)
      .map(({ value, error }) => (error / carried < CENTRE_PRECISION * mechanism.radius ? value : Number.NaN)),
    motors: { friction: motor(0), damping: motor(1), inertia: motor(2) },
  };
}
