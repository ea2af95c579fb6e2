import type { Drive } from '../machine/machine.ts';
import type { Cause } from '../records/finding.ts';
import type { Trace } from './history.ts';
import { type Fit, HYPOTHESES, meanOver, type Stretch } from './hypotheses.ts';
import { type Beginning, gaveWay, movedByItself, ranOutOfEffort, slidAway, staysOnOneSide } from './overload.ts';

/** Seconds that a fault may take to set in. What comes after shows it best. */
const SETTING_IN = 0.6;
/** A stretch with fewer samples or seconds than this fits anything. */
const LEAST = { samples: 3, seconds: 0.05, settledSeconds: 0.3 };
/**
 * The share of a fault's size, or of the motion if that is less, that its explanation may leave over. Real lag and
 * backlash only resemble their models. An offset is flat, and almost anything is for a moment.
 */
const LEFT_OVER = { offset: 0.03, stall: 0.1, lag: 0.2, backlash: 0.15 };
/** Nor does the unrest of a healthy drive excuse more than this share. */
const MOST_LEFT_OVER = 0.3;
/** A rival is ruled out when it misfits by this many variances of the noise more than the best: over five sigma. */
const NOISE_MARGIN = 30;
/** ... and by this share of the fault's size, which covers the search for each fit and the grid of the path. */
const SIZE_MARGIN = 0.015;

/** What is asked about one drive. Times are the run's, and the rest is SI. */
export interface Question {
  trace: Trace;
  drive: Drive;
  /** When the first episode of the problem began to show, when this one did, its alarm, and the end of the evidence. */
  problemOnset: number;
  onset: number;
  alarmAt: number;
  until: number;
  /** How much a healthy drive's residual varies, how early or late it may be, and the inertia that it feels. */
  slack: number;
  timing: number;
  inertia: number;
}

export interface Answer {
  /** The causes that the evidence leaves standing. One is a diagnosis. */
  causes: Cause[];
  /** Of the longest stretch that each explains. */
  sizes: Partial<Record<Cause, number>>;
  /** True if they explain the earlier episodes too. */
  whole: boolean;
  /** True once the fault has had time to set in. */
  settled: boolean;
  /** How far the twin's drive has moved in this episode, from end to end. */
  travel: number;
}

/** When the residual that raised an alarm left its healthy band: the time of the last sample inside it. */
export function onsetOf(trace: Trace, alarmAt: number): number {
  const { t, residual, count } = trace;
  if (count === 0) return alarmAt;
  const alarm = Math.min(trace.indexOf(alarmAt), count - 1);
  const usual = residual.slice(0, alarm).map(Math.abs).sort()[alarm >> 1] ?? 0;
  const band = Math.min(0.7, Math.max(0.05, (3 * usual) / Math.abs(residual[alarm])));
  let k = alarm;
  while (k > 0 && residual[k] / residual[alarm] > band) k--;
  return Math.min(t[k], alarmAt);
}

/** The fits that explain a stretch, and are not clearly worse than the best. */
function standing(stretch: Stretch, causes: readonly Fit['cause'][], slack: number): Fit[] {
  const { residual, expected } = stretch.trace;
  const count = stretch.to - stretch.from;
  const size = Math.sqrt(meanOver(stretch, (k) => residual[k] ** 2));
  const centre = meanOver(stretch, (k) => expected[k]);
  const motion = Math.sqrt(meanOver(stretch, (k) => (expected[k] - centre) ** 2));
  const fits = causes.map((cause) => HYPOTHESES[cause](stretch));
  const best = fits.reduce((a, b) => (b.misfit < a.misfit ? b : a));
  const explains = ({ cause, misfit, systematic }: Fit): boolean => {
    const allowed = Math.max(LEFT_OVER[cause] * Math.min(size, motion), Math.min(slack, MOST_LEFT_OVER * size));
    // Noise leaves the systematic part uncertain by its own sum of squares over the root of the count.
    return (
      systematic - (2 * (misfit - systematic)) / Math.sqrt(count) <= count * allowed ** 2 &&
      misfit <= 0.5 * count * size ** 2
    );
  };
  if (!explains(best)) return [];
  // What even the best leaves unexplained, and is no noise, may favour any of them.
  const noise = Math.max(0, best.misfit - best.systematic) / count;
  const margin = NOISE_MARGIN * noise + 2 * best.systematic + count * (SIZE_MARGIN * size) ** 2;
  return fits.filter(({ misfit }) => misfit <= best.misfit + margin);
}

/** Narrows the causes down on ever longer stretches. One that nothing explains has the fault setting in, or another. */
function narrowed({
  trace,
  problemOnset,
  onset,
  until,
  slack,
  timing,
}: Question): Omit<Answer, 'travel'> & { fromOnset: boolean } {
  const to = trace.indexOf(until + 1e-6);
  const answer = { sizes: {} as Answer['sizes'], whole: false, settled: false, fromOnset: false };
  let causes = Object.keys(HYPOTHESES) as Fit['cause'][];
  let fits: Fit[] = [];
  let last = -1;
  const halfway = (onset + trace.t[to - 1]) / 2;
  for (const start of [Math.max(halfway, onset + SETTING_IN), onset + SETTING_IN, onset, problemOnset]) {
    // The sample after the onset may be a mean of before and after.
    const from = trace.indexOf(start + 0.015);
    const least = start > onset ? LEAST.settledSeconds : LEAST.seconds;
    if (to - from < LEAST.samples || trace.t[to - 1] - trace.t[from] < least) continue;
    if (from !== last) fits = standing({ trace, from, to, timing }, causes, slack);
    last = from;
    answer.settled ||= start > onset;
    if (fits.length === 0) continue;
    causes = fits.map(({ cause }) => cause);
    for (const { cause, size } of fits) if (start > onset || cause === 'backlash') answer.sizes[cause] = size;
    for (const { cause, size } of fits) answer.sizes[cause] ??= size;
    answer.fromOnset ||= start === onset;
    answer.whole = start === problemOnset;
  }
  return { ...answer, causes: Object.keys(answer.sizes).length > 0 ? causes : [] };
}

function beginningOf({ trace, onset, alarmAt, until }: Question): Beginning | undefined {
  const [healthy, alarm, to] = [onset, alarmAt, until + 1e-6].map((t) => trace.indexOf(t));
  return alarm < to && trace.t[0] <= onset + 1e-6 ? { trace, healthy, alarm, to } : undefined;
}

function isOverload({ drive, inertia }: Question, beginning: Beginning): boolean {
  if (ranOutOfEffort(beginning, drive.effort)) return true;
  if (!staysOnOneSide(beginning)) return false;
  if (slidAway(beginning)) return true;
  if (!movedByItself(beginning)) return false;
  const { trace, alarm, to } = beginning;
  const position = trace.expected[to - 1] + trace.residual[to - 1];
  const atStop =
    Math.min(Math.abs(position - drive.min), Math.abs(position - drive.max)) < Math.abs(trace.residual[alarm]);
  return gaveWay(beginning, inertia) || (atStop && trace.residual[alarm] * trace.twinEffort[alarm] < 0);
}

/** Weighs the causes of a deviation against each other. */
export function judge(question: Question): Answer {
  const { trace, onset, until } = question;
  const { fromOnset, ...answer } = narrowed(question);
  const path = trace.expected.subarray(trace.indexOf(onset), trace.indexOf(until + 1e-6));
  const travel = path.length > 0 ? Math.max(...path) - Math.min(...path) : 0;
  const beginning = beginningOf(question);
  let { causes } = answer;
  const still = causes.includes('stall');
  // A drive that has sunk as far as it can go stands as still as one that is stuck.
  if (beginning && (causes.length === 0 || (still && !fromOnset)) && isOverload(question, beginning))
    causes = ['overload'];
  else if (causes.includes('offset') && beginning && movedByItself(beginning)) causes = ['offset'];
  else if (still && causes.includes('offset')) causes = ['offset', 'stall'];
  // Play that is never taken up, and a lag without end, are a stall by other names.
  else if (still) causes = ['stall'];
  return { ...answer, causes, travel };
}
