// What a fit tells its user besides the values: what it could not determine, and what deserves a second look.
import { latenessOf } from '../../drives/response.ts';
import { loopTimeOf } from '../../drives/terms.ts';
import { median } from '../../geometry/statistics.ts';
import { effortUnit, show } from '../../geometry/units.ts';
import type { Drive, Machine } from '../../machine/machine.ts';
import { counted, figure } from '../../text/wording.ts';
import type { DriveAssessment } from './assessment.ts';
import type { Excerpt } from './excerpts.ts';
import { toleranceAtFoot } from './identify.ts';
import type { Replayed } from './pass.ts';
import type { Undetermined } from './proposal.ts';
import type { Piece } from './recorder.ts';
import { standingErrorsOf } from './result.ts';
import { secondsOf } from './samples.ts';
import { rangeOf, rmsOf } from './statistics.ts';
import type { SteadyPart } from './steady-part.ts';

/** A drive is out of line if its lateness is this many times that of the middle one. */
const OUT_OF_LINE = 5;
/** An offset that goes unnoticed is large from this share of the drive's travel in the log. */
const LARGE_SHARE = 0.1;
/** An offset is worth naming if it is at least this share of the largest one. */
const NOTABLE = 1 / 3;

/** Levels that are learnt from fewer seconds have seen too few moves to say much about the next one. */
const LEAST_FOR_LEVELS = 5;

const where = <Item>(items: readonly Item[], test: (item: Item, i: number) => boolean): number[] =>
  items.flatMap((item, i) => (test(item, i) ? [i + 1] : []));

export function changeWarnings(
  { drives, units }: Machine,
  { changes, steady }: SteadyPart,
  excerpts: readonly Excerpt[],
): string[] {
  if (changes.length === 0) return [];
  const severalLogs = excerpts.some(({ log }) => log !== excerpts[0].log);
  const warnings = changes.map(({ drive, sort, after, size }) => {
    const { quantity } = drives[drive];
    const what = {
      lasting: `it behaves differently, by up to ${show(size, quantity, units, 2)},`,
      passing: `it leaves its usual path by ${show(size, quantity, units, 2)}`,
      effort: `its friction or its load changes, by up to ${figure(size, 2)} ${effortUnit(quantity)},`,
    }[sort];
    const when = `after ${figure(after.t, 3)} s${severalLogs ? ` of ${after.piece.excerpt.log}` : ''}`;
    return `drive ${drive + 1} does not look healthy: ${what} ${when}`;
  });
  const outcome = steady
    ? 'only what came before the first change was fitted'
    : 'those drives were left as they were, and no levels were learnt';
  return [...warnings, `${outcome}; fit to a log in which the machine stays as it should be`];
}

export function undeterminedOf(
  fitted: readonly Drive[],
  drives: readonly DriveAssessment[],
  hiddenDelay: number,
): Undetermined[] {
  // A drive that moves no further than its own noise shows nothing of its response.
  const still = drives.map(({ trial, residuals }) => trial.travel <= rmsOf(residuals));
  const entries: [string[], number[], string][] = [
    [['delay', 'bandwidth', 'deadBand', 'gain'], where(still, Boolean), 'the drive does not move'],
    [
      ['bandwidth'],
      where(fitted, (drive, i) => !still[i] && drive.delay > 0 && loopTimeOf(drive) === 0),
      'no lag can be told apart from the delay, which takes their sum; quicker changes of speed would show one',
    ],
    [
      ['deadBand', 'stiction', 'gain', 'sag'],
      where(drives, ({ trial }, i) => !still[i] && !trial.reverses),
      'the drive moves one way only, so the offset takes all of its standing error',
    ],
    [['speed'], where(fitted, ({ speed }) => speed === Infinity), 'the drive does not reach a speed limit'],
  ];
  const unshared = { name: 'drives.delay', reason: 'setpoints and feedback have no shared clock' };
  return [
    ...(hiddenDelay > 0 ? [unshared] : []),
    ...entries.flatMap(([names, which, reason]) =>
      which.length > 0 ? names.map((name) => ({ name: `drives.${name}`, drives: which, reason })) : [],
    ),
  ];
}

/** Remarks on fitted values that are the machine's nature as far as the log shows, but that could be a fault. */
export function valueWarnings(given: Machine, fitted: Machine, assumedLimits: readonly number[]): string[] {
  const standingErrors = standingErrorsOf(fitted);
  const { units, mechanism, tolerances } = given;
  const usualLateness = median(fitted.drives.map(latenessOf));
  const atFeet = standingErrors.map((error, i) => Math.abs(error) * mechanism.levers[i]);
  const large = Math.max(toleranceAtFoot(given, 'fail'), NOTABLE * Math.max(...atFeet));
  const warnings = fitted.drives.flatMap((drive, i) => {
    const stated = given.drives[i];
    const size = (value: number): string => show(Math.abs(value), drive.quantity, units, 2);
    const remarks: string[] = [];
    if (atFeet[i] > large && drive.offset !== stated.offset) {
      const error = `${size(standingErrors[i])} ${standingErrors[i] > 0 ? 'high' : 'low'}`;
      remarks.push(`reads ${error} throughout; make sure that this is its zero, or its droop under load, and no fault`);
    }
    if (latenessOf(drive) > OUT_OF_LINE * Math.max(usualLateness, tolerances.timing, latenessOf(stated)))
      remarks.push('answers far later than the others; make sure that this is no fault');
    if (drive.forwardSpeed > stated.forwardSpeed || drive.reverseSpeed > stated.reverseSpeed)
      remarks.push('moves faster than drives.speed allowed, so that limit was raised; make sure that it is safe');
    if (drive.acceleration > stated.acceleration)
      remarks.push(
        'accelerates harder than drives.acceleration allowed, so that limit was raised; make sure that it is safe',
      );
    return remarks.map((remark) => `drive ${i + 1} ${remark}`);
  });
  const assumed = `drive ${assumedLimits.join(', ')} never reached a speed limit, and was given the one that the others showed`;
  return assumedLimits.length > 0 ? [...warnings, assumed] : warnings;
}

/** The glitches of the log, and what a replay of it has to say besides deviations. */
export function logWarnings(drives: readonly DriveAssessment[], { findings, warnings }: Replayed): string[] {
  const count = drives.reduce((sum, { glitches }) => sum + glitches, 0);
  const which = where(drives, ({ glitches }) => glitches > 0).join(', ');
  const faults = findings.filter(
    ({ kind, severity }) => severity === 'fail' && kind !== 'deviation' && kind !== 'effort',
  );
  return [
    ...(count > 0 ? [`${counted(count, 'glitched reading')} of drive ${which} did not count in the fit`] : []),
    ...faults.map(({ message }) => `the fitted twin still finds a fault: ${message}`),
    ...warnings,
  ];
}

/** Says where the learnt levels are too wide to be of use, or rest on too little. */
export function levelWarnings(
  { units }: Machine,
  drives: readonly DriveAssessment[],
  pieces: readonly Piece[],
  sensitivity: readonly number[],
): string[] {
  const short =
    secondsOf(pieces) < LEAST_FOR_LEVELS
      ? ['the log is short, so other moves may raise false alarms; fit to 20 s or more of varied motion']
      : [];
  const shares = drives.map(({ trial, modelled }, i) =>
    trial.travel > 0 ? sensitivity[i] / Math.min(trial.travel, rangeOf(modelled)) : 0,
  );
  const worst = shares.indexOf(Math.max(...shares));
  if (!(shares[worst] > LARGE_SHARE)) return short;
  const which = where(shares, (share) => share > LARGE_SHARE).join(', ');
  const offset = show(sensitivity[worst], drives[worst].trial.drive.quantity, units, 2);
  const share = `${figure(100 * shares[worst], 2)} % of its motion in this log`;
  return [
    `the twin matches drive ${which} too loosely to catch small faults: on drive ${worst + 1}, an offset of up to ${offset} would pass, which is ${share}`,
    ...short,
  ];
}
