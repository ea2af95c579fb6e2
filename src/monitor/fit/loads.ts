import type { Machine } from '../../machine/machine.ts';
import { weightEffort } from '../../physics/dynamics.ts';
import type { EffortRow } from './effort-rows.ts';
import { type Estimate, leastSquares, rmsOf } from './least-squares.ts';
import { PRECISION, SIGNIFICANT } from './response.ts';

export const MOTOR_KEYS = ['friction', 'damping', 'inertia'] as const;

/** What effort says of the machine, in SI units. NaN is what it does not determine. */
export interface Loads {
  /** The mass, and its first moments about the tool point, that the platform carries beyond what the file says. */
  mass: number;
  moments: number[];
  motors: Record<(typeof MOTOR_KEYS)[number], number[]>;
}

/** A term that is known to this share of the typical effort is known well enough, and one that small is none. */
const NEGLIGIBLE = 0.005;
/** A centre of mass is known if its standard error is within this share of the platform's radius. */
const CENTRE_PRECISION = 0.02;
/** With more than this share of the effort unexplained, it is not what we take it for. */
const UNEXPLAINED = 0.3;
const LOAD_TERMS = 10;

/** Identifies the load and the motors' friction. Undefined if no values would explain the efforts. */
export function fitLoads(machine: Machine, rows: readonly EffortRow[]): Loads | undefined {
  const { drives, mechanism, payload, platform } = machine;
  const column = (term: (row: EffortRow) => number): Float64Array => Float64Array.from(rows, term);
  const columns = [
    ...Array.from({ length: LOAD_TERMS }, (_, k) => column(({ load }) => load[k])),
    ...MOTOR_KEYS.flatMap((_, k) => drives.map((_, i) => column(({ drive, motor }) => (drive === i ? motor[k] : 0)))),
  ];
  const typical = Math.max(rmsOf(column(({ given }) => given)), 0.01 * weightEffort(machine, 0));
  const { estimates, left } = leastSquares(
    columns,
    column(({ extra }) => extra),
    NEGLIGIBLE * typical,
  );
  const [mass, ...moments] = estimates.slice(0, 4);
  const total = platform.mass + payload.mass;
  const massless = mass.value + SIGNIFICANT * mass.error < 0.01 * total - total;
  if (rmsOf(left) > UNEXPLAINED * typical || massless) return undefined;

  /** The change from the file's value: none unless it stands out, and NaN if it is neither exact nor negligible. */
  const change = ({ value, error }: Estimate, stated: number, negligible: number): number => {
    if (!(error < Math.max(PRECISION * Math.abs(stated + value), negligible))) return Number.NaN;
    return Math.abs(value) > Math.max(SIGNIFICANT * error, negligible) ? value : 0;
  };
  const added = change(mass, payload.mass, NEGLIGIBLE * total);
  const carried = payload.mass + added > 0 ? payload.mass + added : total + added;
  const motor = (k: number): number[] =>
    drives.map((drive, i) => {
      const at = LOAD_TERMS + k * drives.length + i;
      const usual = rmsOf(columns[at]) * Math.sqrt(drives.length);
      const stated = drive[MOTOR_KEYS[k]];
      return usual > 0
        ? Math.max(0, stated + change(estimates[at], stated, (NEGLIGIBLE * typical) / usual))
        : Number.NaN;
    });
  return {
    mass: added > -total ? added : Number.NaN,
    moments: moments.map(({ value, error }) =>
      error / carried < CENTRE_PRECISION * mechanism.radius ? value : Number.NaN,
    ),
    motors: { friction: motor(0), damping: motor(1), inertia: motor(2) },
  };
}
