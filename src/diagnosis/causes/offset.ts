// The drive follows the motion at a constant distance: lost steps, a wrong zero, or an encoder outside its loop that has slipped.
import { minimise } from '../../geometry/minimise.ts';
import { deviationOver, durationOf, type Evidence, type Explanation, meanOver, misfitOf } from '../evidence.ts';

/** In seconds: the time constants with which an offset may come in, as it does when it passes through the drive's loop. */
const RISE = [0.005, 0.25];
/** Time constants after which a rise is over, and the offset can be seen to stay. */
const RISEN = 4;

export const reads = (offset: number, amount: Parameters<Explanation['describe']>[0]): string =>
  `${amount(Math.abs(offset), 3)} ${offset > 0 ? 'high' : 'low'}`;

function lasting(evidence: Evidence, shape: (sample: number) => number, parameters: number): Explanation {
  const { residual } = evidence.trace;
  const offset = meanOver(evidence, (k) => residual[k] * shape(k)) / meanOver(evidence, (k) => shape(k) ** 2);
  return {
    cause: 'offset',
    predict: (k) => offset * shape(k),
    parameters,
    describe: (amount) => `reads ${reads(offset, amount)}`,
  };
}

function rising(evidence: Evidence): Explanation[] {
  const { trace, healthy } = evidence;
  const longest = Math.min(RISE[1], durationOf(evidence) / RISEN);
  if (healthy === undefined || longest <= RISE[0]) return [];
  const withRise = (logTime: number): Explanation => {
    const rate = Math.exp(-logTime);
    return lasting(evidence, (k) => 1 - Math.exp((trace.t[healthy] - trace.t[k]) * rate), 2);
  };
  const misfit = (logTime: number): number => misfitOf(evidence, withRise(logTime).predict);
  return [withRise(minimise(misfit, Math.log(RISE[0]), Math.log(longest), 0.2))];
}

/** True if the drive has come to stand while the twin moves on. Then it does not follow, however far off it is. */
function hasStopped({ trace, from, to, noise }: Evidence): boolean {
  const later = { from: (from + to) >> 1, to };
  const motion = deviationOver(later, trace.expected);
  return motion > 3 * noise && deviationOver(later, trace.reading) < motion / 4;
}

export function offset(evidence: Evidence): Explanation[] {
  if (hasStopped(evidence)) return [];
  return [lasting(evidence, () => 1, 1), ...rising(evidence)];
}
