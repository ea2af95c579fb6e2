import { type Units, unitSize } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Fidelity } from './fidelity.ts';
import { type Finding, type Verdict, verdictOf } from './finding.ts';
import type { LinkHealth } from './sample.ts';

export type RunKind = 'dry-run' | 'mirror' | 'replay' | 'simulate';

/** A distance and an angle. */
export interface Gap {
  position: number;
  angle: number;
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
  findings: Finding[];
  /** Remarks on the input that are not findings: an unknown M code, skipped rows, points not yet sent. */
  warnings: string[];
  /** Of a dry run. `slowBy` is the factor by which a timed program that is too fast must be stretched. */
  timing?: { cycleTime: number; limitingDrive?: number; slowBy?: number };
  /** Of a mirror, or its replay. */
  link?: LinkHealth;
}

/** What a run has measured, in SI units. */
export interface Outcome extends Pick<Report, 'run' | 'fidelity' | 'duration' | 'samples' | 'findings'> {
  closure: Gap;
  deviation: Gap;
  leastConditioning: number;
}

export function reportOf(machine: Machine, outcome: Outcome): Report {
  const { units, home } = machine;
  const tidy = (value: number): number => Number(value.toPrecision(6));
  const gap = ({ position, angle }: Gap): Gap => ({
    position: tidy(position / unitSize(units, 'length')),
    angle: tidy(angle / unitSize(units, 'angle')),
  });
  const least = Number.isNaN(outcome.leastConditioning) ? home.conditioning : outcome.leastConditioning;
  return {
    verdict: verdictOf(outcome.findings),
    machine: machine.name,
    duration: Number(outcome.duration.toFixed(6)),
    samples: outcome.samples,
    run: outcome.run,
    fidelity: outcome.fidelity,
    units,
    closure: gap(outcome.closure),
    deviation: gap(outcome.deviation),
    conditioning: { least: tidy(least), home: tidy(home.conditioning) },
    findings: outcome.findings,
    warnings: [],
  };
}
