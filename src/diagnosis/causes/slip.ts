// When the encoder that closes a drive's own loop slips, the reading jumps and the loop pulls it back. The drive is
// then wrong for good, and reads right. It is reported as an offset.
import { minimise } from '../../geometry/minimise.ts';
import { type Evidence, type Explanation, meanOver, rmsOver } from '../evidence.ts';
import { isJump, openingJump } from '../jumps.ts';
import { reads } from './offset.ts';

/** A way in which a loop removes an error: what is left of it after `u` time constants, and the overshoot that may be added. */
type Return = [left: (u: number) => number, overshoot: (u: number) => number];

const RETURNS: Return[] = [
  [(u) => Math.exp(-u), (u) => u * Math.exp(-u)],
  // After a delay, or at the speed limit.
  [(u) => Math.exp(-(u ** 2)), (u) => u ** 2 * Math.exp(-(u ** 2) / 2)],
  // With ringing.
  ...[0.25, 0.6].map(
    (decay): Return => [(u) => Math.exp(-decay * u) * Math.cos(u), (u) => Math.exp(-decay * u) * Math.sin(u)],
  ),
];
/** In seconds. */
const TIME_CONSTANTS = [0.002, 0.5];
/** Seconds after which any of those returns is over. */
const LONGEST_RETURN = 3;

/** Predicts the residual from sample `start` on, as the drive's loop pulls it back to its path. */
function fitReturn({ trace, to }: Evidence, start: number): Explanation['predict'] {
  const { t, residual } = trace;
  const range = { from: start, to: Math.min(to, trace.indexOf(t[start] + LONGEST_RETURN)) };
  const fitted = ([left, overshoot]: Return, logTime: number): { values: Float64Array; misfit: number } => {
    const u = t.subarray(range.from, range.to).map((time) => (time - t[start]) / Math.exp(logTime));
    const [plain, extra] = [u.map((each) => residual[start] * left(each)), u.map(overshoot)];
    const all = { from: 0, to: u.length };
    const weight =
      meanOver(all, (k) => (residual[start + k] - plain[k]) * extra[k]) / meanOver(all, (k) => extra[k] ** 2);
    // An integral that has wound up overshoots the path. No loop moves further away from it.
    const values = weight * residual[start] < 0 ? plain.map((value, k) => value + weight * extra[k]) : plain;
    return { values, misfit: rmsOver(all, (k) => residual[start + k] - values[k]) };
  };
  const [low, high] = TIME_CONSTANTS.map(Math.log);
  const fits = RETURNS.map((shape) =>
    fitted(
      shape,
      minimise((logTime) => fitted(shape, logTime).misfit, low, high, 0.1),
    ),
  );
  const { values } = fits.reduce((best, each) => (each.misfit < best.misfit ? each : best));
  return (k) => values[k - start] ?? 0;
}

export function slip(evidence: Evidence): Explanation[] {
  const { trace, to } = evidence;
  const jump = openingJump(evidence);
  if (jump === undefined) return [];
  const size = trace.residual[jump] - trace.residual[jump - 1];
  const back = trace.residual.findIndex((residual, k) => k > jump && residual / size < 0.5);
  // A reading that stays where it is and then jumps back was wrong only for a while.
  if (back < 0 || back >= to || (back > jump + 1 && isJump(evidence, back))) return [];
  const returning = fitReturn(evidence, jump);
  return [
    {
      cause: 'offset',
      predict: (k) => (k < jump ? 0 : returning(k)),
      parameters: 3,
      describe: (amount) => `jumped to ${reads(size, amount)}, and its own loop has hidden that`,
      hint: 'has its encoder slipped?',
      hidden: true,
    },
  ];
}
