/** Every kind of finding. Checks of one kind are told apart by the finding's `check`. */
export const FINDING_KINDS = [
  'deviation',
  'singularity',
  'joint-limit',
  'unreachable',
  'speed',
  'effort',
  'collision',
  'data-gap',
  'closure',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

export type Severity = 'warn' | 'fail';
export type Verdict = 'pass' | Severity;
export type Cause =
  | 'offset'
  | 'stall'
  | 'lag'
  | 'backlash'
  | 'overload'
  | 'drift'
  | 'scale'
  | 'oscillation'
  | 'sensor'
  | 'friction'
  | 'unknown';

/** One episode in which a check was not met. Times are seconds from the start of the run. */
export interface Finding {
  /** Counts up within a run. Every update of an episode carries the same one. */
  id: number;
  kind: FindingKind;
  /** Which check of that kind, such as `stroke` or `segment-gap`. */
  check: string;
  /** The worst that it reached. */
  severity: Severity;
  /** Counted from 1. */
  drive?: number;
  start: number;
  end: number;
  /** When a warning became a failure. */
  failedAt?: number;
  /** True until the episode is over. */
  ongoing: boolean;
  /** The worst value and the limit that it is held against, both in `unit`. */
  worst: number;
  limit: number;
  unit: string;
  /** The program's line on which it first failed, or else began. */
  line?: number;
  /** If that is in a subroutine: its own file and line first, and then each call that led to it, the outermost last. */
  callStack?: { file: string; line: number }[];
  cause?: Cause;
  /** Of a deviation: how far its drive is off, with sign, in the drive's unit. */
  size?: number;
  /** In the report of a dry run: the `id` of the failure that this one merely follows from. */
  followsFrom?: number;
  /** In a warning ahead: the seconds until the limit is reached, at the motion of that moment. */
  timeLeft?: number;
  /** Where a report lists a recurring problem once: the number of episodes, and the first lines that they were on. */
  count?: number;
  lines?: number[];
  message: string;
}

export function verdictOf(findings: readonly Pick<Finding, 'severity'>[]): Verdict {
  if (findings.some((finding) => finding.severity === 'fail')) return 'fail';
  return findings.length > 0 ? 'warn' : 'pass';
}
