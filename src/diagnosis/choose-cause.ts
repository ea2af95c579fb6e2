// The one rule by which a cause is chosen: of the models that explain the deviation, the one with the least
//
//     ln(variance left unexplained) + PENALTY * parameters
//
// This is Akaike's criterion with a fixed number of independent samples. A real residual is smooth, so counting its
// samples would let the most flexible model win by fitting what the healthy twin gets wrong. White noise does average
// out, so the more samples there are, the less of it counts as unexplained.
import { clamp } from '../geometry/vector.ts';
import type { Cause } from '../records/finding.ts';
import { backlash } from './causes/backlash.ts';
import { crossed } from './causes/crossed.ts';
import { drift } from './causes/drift.ts';
import { friction } from './causes/friction.ts';
import { lag } from './causes/lag.ts';
import { offset } from './causes/offset.ts';
import { oscillation } from './causes/oscillation.ts';
import { overload } from './causes/overload.ts';
import { scale } from './causes/scale.ts';
import { sensor } from './causes/sensor.ts';
import { slip } from './causes/slip.ts';
import { stall } from './causes/stall.ts';
import { type CauseModel, type Evidence, type Explanation, meanOver, rmsOver } from './evidence.ts';

/** Of two with the same score, the earlier is chosen. */
const MODELS: CauseModel[] = [
  offset,
  slip,
  stall,
  lag,
  backlash,
  drift,
  scale,
  oscillation,
  sensor,
  friction,
  overload,
  crossed,
];

/** Each parameter must take about 15 % off the variance. */
const PENALTY = 0.15;
/** Real faults only resemble their models. No fit counts as closer than this share of the deviation, or of the noise. */
const CLOSEST = { size: 0.03, noise: 0.5 };
/** A model explains a deviation if it leaves no more than this share of it, or this many times the healthy noise. */
const LEFT_OVER = { size: 0.25, noise: 2.5 };
/** Where the residual is largest, a model must account for this share of it, however noisy the drive is. */
const LEAST_EXPLAINED = 0.5;

export interface Choice {
  explanation: Explanation;
  /** By how much its score is better than that of any other cause. */
  lead: number;
}

/** What a model leaves of each sample, after taking out what a healthy drive's timing may add. */
function errorsOf(evidence: Evidence, { predict }: Explanation): Float64Array {
  const { trace, from, to, timing } = evidence;
  const { residual, velocity } = trace;
  const errors = new Float64Array(to);
  for (let k = from; k < to; k++) errors[k] = residual[k] - predict(k);
  const along = meanOver(evidence, (k) => errors[k] * velocity[k]) / meanOver(evidence, (k) => velocity[k] ** 2);
  const early = clamp(along || 0, -timing, timing);
  for (let k = from; k < to; k++) errors[k] -= early * velocity[k];
  return errors;
}

/** The variance that a model leaves, with the noise that it has only copied, and whether that explains the deviation. */
function tested(evidence: Evidence, explanation: Explanation): { left: number; explains: boolean } {
  const { trace, from, to, noise, whiteNoise } = evidence;
  const { residual } = trace;
  const errors = errorsOf(evidence, explanation);
  const size = rmsOver(evidence, (k) => residual[k]);
  const misfit = rmsOver(evidence, (k) => errors[k]);
  // Weighted by the residual, so that its peaks count most. White noise adds a known amount, which no model can explain.
  const fromNoise = whiteNoise ** 2 * (size ** 2 + 2 * whiteNoise ** 2);
  const atPeaks = meanOver(evidence, (k) => (errors[k] * residual[k]) ** 2) - fromNoise;
  const missed = Math.sqrt(Math.max(0, atPeaks) / meanOver(evidence, (k) => (residual[k] * residual[k]) ** 2));
  return {
    left: misfit ** 2 + (noise ** 2 * (explanation.copied ?? 0)) / (to - from),
    explains: misfit <= Math.max(LEFT_OVER.size * size, LEFT_OVER.noise * noise) && missed <= 1 - LEAST_EXPLAINED,
  };
}

/** The best explanation of the evidence, if any explains it. The cause that is `held` so far counts one parameter less. */
export function chooseCause(evidence: Evidence, held?: Cause): Choice | undefined {
  const { trace, whiteNoise, averaged, lastingNoise } = evidence;
  const fits = MODELS.flatMap((model) => model(evidence))
    .map((explanation) => ({ explanation, ...tested(evidence, explanation) }))
    .filter(({ left }) => Number.isFinite(left));
  const white = Math.min(whiteNoise ** 2, ...fits.map(({ left }) => left));
  const size = rmsOver(evidence, (k) => trace.residual[k]);
  const least = (CLOSEST.size * size) ** 2 + (CLOSEST.noise * lastingNoise) ** 2;
  const ranking = fits
    .map(({ explanation, left, explains }) => {
      const parameters = explanation.parameters - (explanation.cause === held ? 1 : 0);
      return { explanation, explains, score: Math.log(left - averaged * white + least) + PENALTY * parameters };
    })
    .sort((a, b) => a.score - b.score);
  const best = ranking.find(({ explains }) => explains);
  if (!best) return undefined;
  const rival = ranking.find(({ explanation }) => explanation.cause !== best.explanation.cause);
  return { explanation: best.explanation, lead: (rival?.score ?? Infinity) - best.score };
}
