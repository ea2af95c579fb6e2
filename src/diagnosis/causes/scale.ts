// The drive's error is in proportion to its position: a wrong gear ratio, lead or count of the encoder.
import { figure } from '../../text/wording.ts';
import { durationOf, type Evidence, type Explanation, fitLine, rmsOver } from '../evidence.ts';

/** The part that varies with the position must be this share of the residual. Else it is too small to be the cause. */
const LEAST_SHARE = 0.1;
/** A drive that moves less than this share of what it should is stuck. */
const LEAST_GAIN = 0.2;
/** A reading that is off by more than this many times the twin's motion moves by itself, and only happens to go along. */
const MOST_SLOPE = 4;
/** Seconds. For less than this, any smooth error is in proportion to the position. */
const SHORTEST = 0.3;

export function scale(evidence: Evidence): Explanation[] {
  const { trace, lastingNoise } = evidence;
  const { slope, variation, predict } = fitLine(evidence, trace.expected);
  const size = rmsOver(evidence, (k) => trace.residual[k]);
  if (variation < Math.max(lastingNoise, LEAST_SHARE * size) || Math.abs(1 + slope) < LEAST_GAIN) return [];
  if (Math.abs(slope) > MOST_SLOPE || durationOf(evidence) < SHORTEST) return [];
  const how =
    slope < -1 ? 'the wrong way' : `${figure(100 * Math.abs(slope), 2)} % too ${slope > 0 ? 'far' : 'little'}`;
  return [{ cause: 'scale', predict, parameters: 2, describe: () => `moves ${how}` }];
}
