// What a fit tells its user besides the values: what it could not determine, and what deserves a second look.
import { latenessOf } from '../../drives/response.ts';
import { median } from '../../geometry/statistics.ts';
import { show } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import { counted, figure } from '../../text/wording.ts';
import type { DriveAssessment } from './assessment.ts';
import { type LocatedChange, toleranceAtFoot } from './identify.ts';
import type { Undetermined } from './proposal.ts';
import type { Fit } from './regression.ts';
import { rmsOf } from './statistics.ts';

/** A drive is out of line if its lateness is this many times that of the middle one. */
const OUT_OF_LINE = 5;
/** An offset that goes unnoticed is large from this share of the drive's travel in the log. */
const LARGE_SHARE = 0.1;
/** An offset is worth naming if it is at least this share of the largest one. */
const NOTABLE = 1 / 3;

const where = <Item>(items: readonly Item[], test: (item: Item, i: number) => boolean): number[] =>
  items.flatMap((item, i) => (test(item, i) ? [i + 1] : []));

export function changeWarning({ drives, units }: Machine, change: LocatedChange, namesLog: boolean): string {
  const size = show(change.size, drives[change.drive].quantity, units, 2);
  const when = `after ${figure(change.t, 3)} s${namesLog ? ` of ${change.excerpt.log}` : ''}`;
  const what = change.lasting ? `it behaves differently ${when}, by up to` : `${when} it leaves its usual path by`;
  return `drive ${change.drive + 1} does not look healthy: ${what} ${size}`;
}

export function undeterminedOf(
  fits: readonly Fit[],
  drives: readonly DriveAssessment[],
  hiddenDelay: number,
): Undetermined[] {
  const lags = fits.map(({ model }) => model.lag + model.dampingTime > 0);
  // A drive that moves no further than its own noise shows nothing of its response.
  const still = drives.map(({ trial, residuals }) => trial.travel <= rmsOf(residuals));
  const entries: [string[], number[], string][] = [
    [['delay', 'bandwidth', 'deadBand', 'gain'], where(still, Boolean), 'the drive does not move'],
    [
      ['bandwidth'],
      where(fits, ({ terms }, i) => terms.includes('delay') && !lags[i]),
      'no lag can be told apart from the delay, which takes their sum; quicker changes of speed would show one',
    ],
    [
      ['deadBand', 'stiction', 'gain', 'sag'],
      where(drives, ({ trial }, i) => !still[i] && !trial.reverses),
      'the drive moves one way only, so the offset takes all of its standing error',
    ],
    [['speed'], where(fits, ({ model }) => model.speed === Infinity), 'the drive does not reach a speed limit'],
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
export function valueWarnings(given: Machine, fitted: Machine, standingErrors: readonly number[]): string[] {
  const { units, mechanism, tolerances } = given;
  const usualLateness = median(fitted.drives.map(latenessOf));
  const atFeet = standingErrors.map((error, i) => Math.abs(error) * mechanism.levers[i]);
  const large = Math.max(toleranceAtFoot(given, 'fail'), NOTABLE * Math.max(...atFeet));
  return fitted.drives.flatMap((drive, i) => {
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
}

export function glitchWarnings(drives: readonly DriveAssessment[]): string[] {
  const count = drives.reduce((sum, { glitches }) => sum + glitches, 0);
  const which = where(drives, ({ glitches }) => glitches > 0).join(', ');
  return count > 0 ? [`${counted(count, 'glitched reading')} of drive ${which} did not count in the fit`] : [];
}

export function sensitivityWarnings(
  { units }: Machine,
  drives: readonly DriveAssessment[],
  sensitivity: readonly number[],
): string[] {
  const shares = drives.map(({ trial }, i) => (trial.travel > 0 ? sensitivity[i] / trial.travel : 0));
  const worst = shares.indexOf(Math.max(...shares));
  if (!(shares[worst] > LARGE_SHARE)) return [];
  const which = where(shares, (share) => share > LARGE_SHARE).join(', ');
  const offset = show(sensitivity[worst], drives[worst].trial.drive.quantity, units, 2);
  const share = `${figure(100 * shares[worst], 2)} % of its motion in this log`;
  return [
    `the twin matches drive ${which} too loosely to catch small faults: on drive ${worst + 1}, an offset of up to ${offset} would pass, which is ${share}`,
  ];
}
