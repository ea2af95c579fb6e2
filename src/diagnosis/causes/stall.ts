// The drive stands still while the twin moves. It may come free again, and catch up.
import { deviationOver, durationOf, type Evidence, type Explanation, extentOver, meanOver } from '../evidence.ts';
import { fitReturn, isJump } from '../transients.ts';

/** A stuck drive moves by less than this share of what the twin does, beyond its noise. */
const CREEP = 0.1;
/** Backlash begins as a stall. It is over within this share of the machine's size, or else these seconds must pass. */
const PLAY = { travel: 0.03, seconds: 1 };

/** The drive is stuck up to sample `free`, which is `evidence.to` if it still is. */
function stuckUntil(evidence: Evidence, free: number): Explanation[] {
  const { trace, healthy, from, to, noise, whiteNoise } = evidence;
  const { reading, expected } = trace;
  const stuck = { from, to: free };
  const motion = deviationOver(stuck, expected);
  const moves = deviationOver(stuck, reading) ** 2 > (1.5 * whiteNoise) ** 2 + (CREEP * motion) ** 2;
  if (free - from < 2 || motion <= whiteNoise || moves) return [];
  const position = meanOver(stuck, (k) => reading[k]);
  // A drive that went somewhere else first, and stopped there, has another fault. A jam takes a moment to stop it.
  const travel = extentOver(stuck, expected);
  if (healthy !== undefined) {
    const braking = Math.abs(expected[from] - expected[healthy]) + 2 * CREEP * travel + 3 * noise;
    if (Math.abs(position - reading[healthy]) > braking) return [];
  }
  const returning = free < to ? fitReturn(evidence, free - 1) : undefined;
  const isBrief = travel * evidence.relativeLever < PLAY.travel && durationOf(evidence) < PLAY.seconds;
  return [
    {
      cause: 'stall',
      predict: (k) => (returning && k >= free ? returning(k) : position - expected[k]),
      parameters: returning ? 3 : 1,
      describe: (amount) => `${returning ? 'was' : 'is'} stuck at ${amount(position, 4)}`,
      provisional: isBrief,
    },
  ];
}

export function stall(evidence: Evidence): Explanation[] {
  const { trace, from, to, whiteNoise } = evidence;
  const { reading } = trace;
  // It came free where the reading last was at the position that it began with.
  const band = Math.max(4 * whiteNoise, (CREEP / 2) * extentOver(evidence, trace.residual));
  const begin = reading[Math.min(from + 1, to - 1)];
  let free = from + 1;
  while (free < to && Math.abs(reading[free] - begin) <= band) free++;
  // A reading that was the same to the last digit, and then jumps to the right value, was not being updated.
  if (reading[free - 1] === reading[free - 2] && isJump(evidence, free)) return [];
  return [...stuckUntil(evidence, to), ...(free < to ? stuckUntil(evidence, free) : [])];
}
