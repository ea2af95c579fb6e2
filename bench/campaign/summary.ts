// The campaign's figures, as Markdown tables, and the requirements that they must meet.
import { median } from '../../src/geometry/statistics.ts';
import { CAUSE_OF, type FaultKind } from './faults.ts';
import type { Trial } from './rig.ts';
import { blamesOthers, falseAlarms, hasRightCause, hasWrongCause, isCaught, passesThreshold } from './score.ts';

type Test = (trial: Trial) => boolean;

/** Faults are grouped by the size that they turned out to have, in healthy residuals. Each group ends where the next begins. */
export const SIZE_GROUPS = [
  { from: 0, label: '1 or less' },
  { from: 1.25, label: '1.5' },
  { from: 1.75, label: '2' },
  { from: 2.5, label: '3' },
  { from: 4, label: '5' },
  { from: 7, label: '10' },
  { from: 17, label: '30 or more' },
];
const THREE_TIMES = SIZE_GROUPS[3].from;

/** Wear has no size in position. */
const isSized: Test = ({ fault }) => fault !== undefined && fault.kind !== 'friction';

export const inGroup = (trials: readonly Trial[], group: number): Trial[] =>
  trials.filter(
    (trial) => isSized(trial) && trial.size >= SIZE_GROUPS[group].from && !(trial.size >= SIZE_GROUPS[group + 1]?.from),
  );

export const shareOf = (trials: readonly Trial[], test: Test): number => trials.filter(test).length / trials.length;

const percent = (trials: readonly Trial[], test: Test): string =>
  trials.length > 0 ? `${(100 * shareOf(trials, test)).toFixed(0)} %` : '';

const warns: Test = (trial) => falseAlarms(trial).length > 0;
const fails: Test = (trial) => falseAlarms(trial).some(({ severity }) => severity === 'fail');
const isLarge: Test = (trial) => trial.fault !== undefined && (!isSized(trial) || trial.size >= THREE_TIMES);

function table(heads: string[], rows: (string | number)[][]): string {
  return [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function groupedBy(trials: readonly Trial[], key: (trial: Trial) => string): [string, Trial[]][] {
  return [...new Set(trials.map(key))].map((name) => [name, trials.filter((trial) => key(trial) === name)]);
}

function faultTable(title: string, groups: [string, Trial[]][]): string {
  const tests = [isCaught, hasRightCause, hasWrongCause, blamesOthers, passesThreshold];
  return table(
    [title, 'faults', 'caught', 'right cause', 'wrong cause', 'another drive too', 'plain threshold'],
    groups.map(([name, trials]) => [name, trials.length, ...tests.map((test) => percent(trials, test))]),
  );
}

function healthyTable(groups: [string, Trial[]][]): string {
  return table(
    ['healthy', 'runs', 'warn or fail', 'fail', 'pass the plain threshold'],
    groups.map(([name, runs]) => [
      name,
      runs.length,
      ...[warns, fails, passesThreshold].map((test) => runs.filter(test).length),
    ]),
  );
}

/** Seconds from the first sample of a gross fault until its drive's first finding was published. */
function delaysOf(trials: readonly Trial[]): number[] {
  return trials.flatMap(({ fault, grossAt, publishedAt }) =>
    fault && grossAt !== undefined ? Math.max(0, (publishedAt[fault.drive + 1] ?? Infinity) - grossAt) : [],
  );
}

export function summaryOf(trials: readonly Trial[]): string {
  const fitted = trials.filter((trial) => trial.fitted);
  const unfitted = trials.filter((trial) => !trial.fitted);
  const healthy = fitted.filter(({ fault }) => !fault);
  const large = fitted.filter(isLarge);
  const kinds = Object.keys(CAUSE_OF) as FaultKind[];
  const delays = delaysOf(trials);
  const unfittedFaults = unfitted.filter(({ fault }) => fault);
  return [
    healthyTable([
      ...groupedBy(healthy, ({ link }) => link),
      ['all, after a fit', healthy],
      ['without a fit', unfitted.filter(({ fault }) => !fault)],
    ]),
    faultTable('size', [
      ...SIZE_GROUPS.map(({ label }, group): [string, Trial[]] => [label, inGroup(fitted, group)]),
      ['all, with wear', fitted.filter(({ fault }) => fault)],
    ]),
    faultTable(
      '3 or more, by fault',
      kinds.map((kind) => [kind, large.filter(({ fault }) => fault?.kind === kind)]),
    ),
    faultTable(
      '3 or more, by drive',
      groupedBy(large, ({ sort }) => sort),
    ),
    faultTable(
      '3 or more, by link',
      groupedBy(large, ({ link }) => link),
    ),
    faultTable('without a fit', [
      ['gross', unfittedFaults.filter(({ grossAt }) => grossAt !== undefined)],
      ['smaller', unfittedFaults.filter(({ grossAt }) => grossAt === undefined)],
    ]),
    `Of ${delays.length} gross faults, ${delays.filter((delay) => delay <= 0.05).length} went out within 50 ms; the median took ${(1000 * median(delays)).toFixed(0)} ms.`,
  ].join('\n\n');
}

/** The requirements that the trials do not meet, in words. */
export function shortfallsOf(trials: readonly Trial[]): string[] {
  const fitted = trials.filter((trial) => trial.fitted);
  const healthy = fitted.filter(({ fault }) => !fault);
  const threeTimes = inGroup(fitted, 3);
  const requirements: [string, Trial[], Test, number][] = [
    ['healthy runs do not fail', healthy, (trial) => !fails(trial), 1],
    ['healthy runs do not warn', healthy, (trial) => !warns(trial), 0.95],
    ['faults of 3 healthy residuals are caught', threeTimes, isCaught, 0.95],
    ['faults of 3 healthy residuals get the right cause', threeTimes, hasRightCause, 0.9],
  ];
  return requirements
    .filter(([, some, test, least]) => !(shareOf(some, test) >= least))
    .map(
      ([what, some, test, least]) => `${some.filter(test).length} of ${some.length} ${what}; it takes ${100 * least} %`,
    );
}
