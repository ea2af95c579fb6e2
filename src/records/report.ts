import { type Units, unitSize } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { CoordinateName } from '../mechanisms/layout.ts';
import { counted, figure } from '../text/wording.ts';
import type { Fidelity } from './fidelity.ts';
import { type Finding, type Verdict, verdictOf } from './finding.ts';
import type { LinkHealth } from './sample.ts';
import type { Clearance, DriveUsage, RodLoad } from './usage.ts';

export type RunKind = 'dry-run' | 'mirror' | 'replay' | 'simulate';

/** A distance and an angle. */
export interface Gap {
  position: number;
  angle: number;
}

/** A time in which the machine was not enabled, and so not compared with the twin. `state` is the first that it gave. */
export interface DisabledSpan {
  start: number;
  end: number;
  state?: string;
}

/** "2 times, 12 s in all". Undefined if there are none. */
export function disabledText(spans: readonly DisabledSpan[] = []): string | undefined {
  const total = spans.reduce((sum, { start, end }) => sum + end - start, 0);
  return spans.length > 0 ? `${counted(spans.length, 'time')}, ${figure(total, 3)} s in all` : undefined;
}

/** The outcome of a run. Lengths and angles are in `units`, and times in seconds. */
export interface Report {
  verdict: Verdict;
  machine: string;
  duration: number;
  /** In a dry run, the points of the path that were checked. Otherwise, the feedback samples taken in. */
  samples: number;
  /** The session file, if the run was recorded. */
  session?: string;
  run: RunKind;
  fidelity: Fidelity;
  units: Units;
  /** The twin's own error at its worst. 0 without physics. */
  closure: Gap;
  /** The largest deviation. */
  deviation: Gap;
  /** The least conditioning, and the value at home. */
  conditioning: { least: number; home: number };
  /** Of the commanded motion in a dry run, and otherwise of the twin's. Absent if there was none. */
  drives?: DriveUsage[];
  rods?: RodLoad[];
  /** With `--free-turn`: the range of the turn about the tool's axis that was chosen, counted from home's. */
  turn?: { min: number; max: number };
  /** Of a machine with shapes. */
  clearance?: Clearance;
  /** Of a tripod or a `ring3`: how far each coordinate that cannot be commanded moved from its value at home. */
  parasitic?: Partial<Record<CoordinateName, { min: number; max: number }>>;
  findings: Finding[];
  /** Remarks on the input that are not findings: an unknown M code, skipped rows, points not yet sent. */
  warnings: string[];
  /** Of a dry run. `slowBy` is the factor by which a timed program that is too fast must be stretched. */
  timing?: { cycleTime: number; limitingDrive?: number; slowBy?: number };
  /** Of a dry run at `auto` fidelity: the share of it that was simulated with physics, from 0 to 1. */
  simulated?: number;
  /** Of a dry run: how far the checked path is from the one that the program wrote, at worst, and on which line. */
  pathError?: { distance: number; line?: number };
  /** Of a mirror, or its replay: the share of the feedback that was compared with the twin, from 0 to 1. */
  coverage?: number;
  /** Of a mirror, or its replay. */
  link?: LinkHealth;
  /** Of a machine with an outside instrument. A part that the instrument does not measure is left out. */
  instrument?: {
    /** The measurements that came, and those that were compared with the drives: at most about 100 a second. */
    samples: number;
    compared: number;
    /** The largest lasting disagreement, and the standard deviation of one coordinate. */
    disagreement: Partial<Gap>;
    noise: Partial<Gap>;
    /** Seconds, if the machine moved enough to show it. */
    delay?: number;
  };
  /** Of a machine that has told its state. */
  disabled?: DisabledSpan[];
}

export type RunSummary = Pick<Report, 'run' | 'fidelity' | 'duration' | 'samples' | 'timing'>;
/** `deviation` is in SI units. */
type Outcome = RunSummary & Pick<Report, 'findings' | 'deviation'>;

/** Reports give measured values to six digits. */
export const rounded = (value: number): number => Number(value.toPrecision(6));

/** From SI into the user's units. */
export const gapIn = (units: Units, { position, angle }: Gap): Gap => ({
  position: rounded(position / unitSize(units, 'length')),
  angle: rounded(angle / unitSize(units, 'angle')),
});

/** From metres into the user's unit. Less than a picometre is the rounding of the arithmetic. */
export function pathErrorIn(units: Units, { distance, line }: { distance: number; line: number }): Report['pathError'] {
  return distance < 1e-12 ? { distance: 0 } : { distance: rounded(distance / unitSize(units, 'length')), line };
}

/** A report before the checks have added their figures to it. */
export function reportOf({ name, units, home }: Machine, outcome: Outcome): Report {
  const { duration, samples, run, fidelity, timing, findings, deviation } = outcome;
  return {
    verdict: verdictOf(findings),
    machine: name,
    duration: Number(duration.toFixed(6)),
    samples,
    run,
    fidelity,
    units,
    closure: { position: 0, angle: 0 },
    deviation: gapIn(units, deviation),
    conditioning: { least: rounded(home.conditioning), home: rounded(home.conditioning) },
    findings,
    warnings: [],
    ...(timing && { timing }),
  };
}
