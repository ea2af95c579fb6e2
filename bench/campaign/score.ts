// How a trial is scored. Every planted fault counts, however small it turned out to be.
import type { Finding } from '../../src/records/finding.ts';
import { CAUSE_OF } from './faults.ts';
import type { Trial } from './rig.ts';

/** Seconds by which a finding's time may be early, where it has to be found from the arrival of the messages. */
const TIME_SLACK = 0.03;

/** A link that loses messages is rightly warned of, and so is a glitch of a sensor that has them. */
function isTrueOfHealthyPlant({ link, sort }: Trial, { kind, cause, severity }: Finding): boolean {
  if (severity === 'fail') return false;
  const isGlitch = kind === 'deviation' && cause === 'sensor';
  return (kind === 'data-gap' && link === 'lossy') || (isGlitch && sort === 'glitchy');
}

/** The findings of a healthy run, or those of another that came before its fault. */
export const falseAlarms = (trial: Trial): Finding[] =>
  trial.findings.filter(
    (finding) => finding.start < (trial.fault?.at ?? Infinity) - TIME_SLACK && !isTrueOfHealthyPlant(trial, finding),
  );

/** The deviations and findings of effort that went on after the fault began, in order of time. */
function reports(trial: Trial): Finding[] {
  const { findings, fault } = trial;
  return findings.filter(
    (finding) =>
      fault &&
      (finding.kind === 'deviation' || finding.cause === 'friction') &&
      finding.end >= fault.at - TIME_SLACK &&
      (fault.kind === 'dropout' || !isTrueOfHealthyPlant(trial, finding)),
  );
}

const onFaultyDrive = (trial: Trial): Finding[] =>
  reports(trial).filter(({ drive }) => drive === Number(trial.fault?.drive) + 1);

export const isCaught = (trial: Trial): boolean => onFaultyDrive(trial).length > 0;

export const blamesOthers = (trial: Trial): boolean => reports(trial).length > onFaultyDrive(trial).length;

const isRight = ({ fault }: Trial, { cause }: Finding): boolean =>
  fault !== undefined && cause === CAUSE_OF[fault.kind];

export const hasWrongCause = (trial: Trial): boolean =>
  onFaultyDrive(trial).some((finding) => finding.cause !== 'unknown' && !isRight(trial, finding));

/** The report names the right cause for the drive, and no other. */
export const hasRightCause = (trial: Trial): boolean =>
  onFaultyDrive(trial).some((finding) => isRight(trial, finding)) && !hasWrongCause(trial);

export const passesThreshold = ({ fault, overThreshold }: Trial): boolean =>
  fault ? overThreshold.includes(fault.drive + 1) : overThreshold.length > 0;
