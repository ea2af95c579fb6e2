// The drive stands still while the twin moves. It may come free again, and catch up.
import {
  deviationOver,
  durationOf,
  type Evidence,
  type Explanation,
  extentOver,
  meanOver,
  type Range,
} from '../evidence.ts';
import { isJump, openingJump } from '../jumps.ts';

/** A stuck drive moves by less than this share of what the twin does, beyond its noise. */
const CREEP = 0.1;
/** Backlash begins as a stall. It is over within this share of the machine's size, or else these seconds must pass. */
const PLAY = { travel: 0.03, seconds: 1 };

/** A drive has caught up if it is back to this share of its error within these seconds. */
const CAUGHT_UP = { share: 0.25, seconds: 2 };
/** How it does so depends on its loop and on what that has wound up, so the curve is free, and counts as this many. */
const CATCH_UP_PARAMETERS = 8;

/** The samples around this one in which the reading stays where it is. */
function standstillAround(evidence: Evidence, sample: number): Range {
  const { trace, from, to, noise, whiteNoise } = evidence;
  const { reading } = trace;
  const band = Math.max(4 * whiteNoise, Math.min(noise, 8 * whiteNoise), CREEP * Math.abs(trace.residual[sample]));
  const still = { from: sample, to: sample + 1 };
  while (still.from > from && Math.abs(reading[still.from - 1] - reading[sample]) <= band) still.from--;
  while (still.to < to && Math.abs(reading[still.to] - reading[sample]) <= band) still.to++;
  return still;
}

/** True if the data denies that the drive was stuck in these samples. */
function isDenied(evidence: Evidence, stuck: Range): boolean {
  const { trace, healthy, noise, whiteNoise } = evidence;
  const { reading, expected, residual } = trace;
  const motion = deviationOver(stuck, expected);
  if (stuck.to - stuck.from < 2 || motion <= whiteNoise) return true;
  if (deviationOver(stuck, reading) > Math.hypot(2 * whiteNoise, 2 * CREEP * motion)) return true;
  // A reading that was the same to the last digit, and then jumps to the right value, was not being updated.
  const isFrozen = extentOver({ from: Math.min(stuck.from + 1, stuck.to - 2), to: stuck.to }, reading) === 0;
  if (isFrozen && isJump(evidence, stuck.to)) return true;
  // A drive that went somewhere else first, and stopped there, has another fault. A jam takes a moment to stop it.
  const braking =
    2 * Math.abs(expected[stuck.from + 1] - expected[stuck.from]) + 2 * CREEP * extentOver(stuck, expected);
  return healthy !== undefined && Math.abs(residual[stuck.from]) > braking + 3 * noise;
}

/** True if the drive has made up its error, by moving faster than the twin did meanwhile. One that is slack cannot. */
function caughtUp(evidence: Evidence, stuck: Range): boolean {
  const { trace, to, noise } = evidence;
  const { t, reading, residual } = trace;
  const error = residual[stuck.to - 1];
  const back = residual.findIndex((value, k) => k >= stuck.to && value / error < CAUGHT_UP.share);
  const peak = extentOver(evidence, residual);
  if (back < 0 || t[to - 1] - t[stuck.to - 1] > CAUGHT_UP.seconds) return false;
  if (Math.abs(residual[to - 1]) > CAUGHT_UP.share * peak + 2 * noise && !isJump(evidence, to)) return false;
  const moved = reading[back] - reading[stuck.to - 1];
  return -Math.sign(error) * moved > Math.abs(error) / 2;
}

function stuckIn(evidence: Evidence, stuck: Range): Explanation[] {
  const isOver = stuck.to < evidence.to;
  if (isDenied(evidence, stuck) || (isOver && !caughtUp(evidence, stuck))) return [];
  const { reading, expected, residual } = evidence.trace;
  const position = meanOver(stuck, (k) => reading[k]);
  const travel = extentOver(stuck, expected) * evidence.relativeLever;
  return [
    {
      cause: 'stall',
      predict: (k) => (k < stuck.from ? 0 : k < stuck.to ? position - expected[k] : residual[k]),
      parameters: isOver ? CATCH_UP_PARAMETERS : 1,
      copied: evidence.to - stuck.to,
      describe: (amount) => `${isOver ? 'was' : 'is'} stuck at ${amount(position, 4)}`,
      provisional: travel < PLAY.travel && durationOf(evidence) < PLAY.seconds,
    },
  ];
}

export function stall(evidence: Evidence): Explanation[] {
  const { trace, from, alarm, to } = evidence;
  // The drive stands where it first is half as far off as at the alarm: by the alarm itself, it may have come free.
  const reference = alarm >= from && alarm < to ? alarm : to - 1;
  const halfway = trace.residual.findIndex((value, k) => k >= from && value / trace.residual[reference] >= 0.5);
  if (halfway < 0 || openingJump(evidence) !== undefined) return [];
  const stuck = standstillAround(evidence, halfway);
  const forms = stuck.to < to && !isJump(evidence, stuck.to) ? [stuck, { ...stuck, to }] : [stuck];
  return forms.flatMap((form) => stuckIn(evidence, form));
}
