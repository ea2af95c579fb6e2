// The drive follows the motion at a constant distance: a slipped encoder, lost steps or a wrong zero.
import { minimise } from '../../geometry/minimise.ts';
import { deviationOver, durationOf, type Evidence, type Explanation, meanOver, misfitOf } from '../evidence.ts';
import { fitReturn, isJump, openingJump } from '../transients.ts';

/** In seconds: the time constants with which an offset may come in, as it does when it passes through the drive's loop. */
const RISE = [0.005, 0.25];
/** Time constants after which a rise is over, and the offset can be seen to stay. */
const RISEN = 4;

const reads = (offset: number, amount: Parameters<Explanation['describe']>[0]): string =>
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

/**
 * When the encoder that closes a drive's own loop slips, the reading jumps and the loop pulls it back. The drive is
 * then wrong for good, and reads right.
 */
function hiddenByLoop(evidence: Evidence): Explanation[] {
  const { trace, to } = evidence;
  const jump = openingJump(evidence);
  if (jump === undefined) return [];
  const slip = trace.residual[jump] - trace.residual[jump - 1];
  const back = trace.residual.findIndex((residual, k) => k > jump && residual / slip < 0.5);
  // A reading that stays where it is and then jumps back was wrong only for a while.
  if (back < 0 || back >= to || (back > jump + 1 && isJump(evidence, back))) return [];
  const returning = fitReturn(evidence, jump);
  return [
    {
      cause: 'offset',
      predict: (k) => (k < jump ? 0 : returning(k)),
      parameters: 3,
      describe: (amount) => `jumped to ${reads(slip, amount)}, and its own loop has hidden that`,
      hint: 'has its encoder slipped?',
      hidden: true,
    },
  ];
}

/** True if the drive has come to stand while the twin moves on. Then it does not follow, however far off it is. */
function hasStopped({ trace, from, to, noise }: Evidence): boolean {
  const later = { from: (from + to) >> 1, to };
  const motion = deviationOver(later, trace.expected);
  return motion > 3 * noise && deviationOver(later, trace.reading) < motion / 4;
}

export function offset(evidence: Evidence): Explanation[] {
  if (hasStopped(evidence)) return hiddenByLoop(evidence);
  return [lasting(evidence, () => 1, 1), ...rising(evidence), ...hiddenByLoop(evidence)];
}
