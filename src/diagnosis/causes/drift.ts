// The drive's error grows steadily with time, whatever the motion: heat, a coupling that creeps, or counts being lost.
import { minimise } from '../../geometry/minimise.ts';
import { durationOf, type Evidence, type Explanation, fitLine, meanOver, rmsOver } from '../evidence.ts';

/** The part that grows must be this share of the residual. Else it is too small to be the cause. */
const LEAST_SHARE = 0.1;
/** Seconds for which an error must have grown. Most faults grow steadily for a moment as they set in. */
const LASTING = 1;
/** A trend shows a drift if a ramp over this many of its points leaves less than this share of what a step does. */
const RAMP = { points: 6, leftOver: 0.5 };

function drifting(rate: number, since: number): Pick<Explanation, 'cause' | 'describe' | 'since'> {
  const direction = rate > 0 ? 'up' : 'down';
  return {
    cause: 'drift',
    since,
    describe: (amount) => `drifts ${direction} by ${amount(60 * Math.abs(rate), 2)} a minute`,
  };
}

function fast(evidence: Evidence): Explanation[] {
  const { trace, to, lastingNoise } = evidence;
  if (durationOf(evidence) < LASTING) return [];
  const { slope, variation, predict } = fitLine(evidence, trace.t);
  const size = rmsOver(evidence, (k) => trace.residual[k]);
  // Seconds since the line was at zero.
  const age = predict(to - 1) / slope;
  if (variation < Math.max(lastingNoise, LEAST_SHARE * size) || age < durationOf(evidence) / 2) return [];
  const since = Math.max(trace.t[0], trace.t[to - 1] - age);
  return [{ ...drifting(slope, since), predict, parameters: 2 }];
}

/** The RMS that is left by the step from zero that fits these values best. */
function stepMisfit(values: Float64Array): number {
  let [sum, squares, explained] = [0, 0, 0];
  for (let k = values.length - 1; k >= 0; k--) {
    sum += values[k];
    squares += values[k] ** 2;
    explained = Math.max(explained, sum ** 2 / (values.length - k));
  }
  return Math.sqrt((squares - explained) / values.length);
}

/** A drift that takes minutes looks like an offset in the last few seconds. Its rate comes from the longer trend. */
function slow(evidence: Evidence): Explanation[] {
  const { trace, trend } = evidence;
  const { t, residual } = trend;
  if (t.length < RAMP.points) return [];
  const all = { from: 0, to: t.length };
  const rampFrom = (start: number): { rate: number; misfit: number } => {
    const age = (k: number): number => Math.max(0, t[k] - start);
    const rate = meanOver(all, (k) => residual[k] * age(k)) / meanOver(all, (k) => age(k) ** 2);
    return { rate, misfit: rmsOver(all, (k) => residual[k] - rate * age(k)) };
  };
  const span = t[t.length - 1] - t[0];
  const start = minimise((time) => rampFrom(time).misfit, t[0] - span, t[t.length - RAMP.points], 1);
  const { rate, misfit } = rampFrom(start);
  if (!(misfit < RAMP.leftOver * stepMisfit(residual))) return [];
  const level = meanOver(evidence, (k) => trace.residual[k] - rate * trace.t[k]);
  // It ties with an offset on the evidence, so the trend decides: no parameter is charged for what that has shown.
  return [{ ...drifting(rate, Math.max(t[0], start)), predict: (k) => level + rate * trace.t[k], parameters: -2 }];
}

export const drift = (evidence: Evidence): Explanation[] => [...fast(evidence), ...slow(evidence)];
