// The drive swings about its path, faster than the motion: a loop that is unstable, or a resonance.
import { TURN } from '../../geometry/angles.ts';
import { median } from '../../geometry/statistics.ts';
import { figure } from '../../text/wording.ts';
import { type Evidence, type Explanation, meanOver, type Range, rmsOver } from '../evidence.ts';

/** Crossings of zero that it takes: two and a half periods. Fewer are a drive that settles. */
const LEAST_CROSSINGS = 5;
/** An error that changes sign less than this many times as often as the twin reverses may be caused by the motion. */
const FASTER = 2;
/** Periods over which amplitude and phase are taken to be constant. */
const BLOCK = 2;

/** The times at which values cross zero. Each crossing must reach half their RMS, so that noise makes none. */
function crossings(evidence: Evidence, values: Float64Array): number[] {
  const { t } = evidence.trace;
  const band = rmsOver(evidence, (k) => values[k]) / 2;
  const times: number[] = [];
  for (let k = evidence.from, side = 0, last = k; k < evidence.to; k++) {
    if (Math.abs(values[k]) <= band) continue;
    if (values[k] * side < 0) times.push(t[last] + ((t[k] - t[last]) * values[last]) / (values[last] - values[k]));
    side = values[k];
    last = k;
  }
  return times;
}

/** Writes the sine wave of this angular frequency that fits a block best into `predicted`. */
function fitBlock({ trace: { t, residual } }: Evidence, block: Range, rate: number, predicted: Float64Array): void {
  const sin = (k: number): number => Math.sin(rate * t[k]);
  const cos = (k: number): number => Math.cos(rate * t[k]);
  const ss = meanOver(block, (k) => sin(k) ** 2);
  const sc = meanOver(block, (k) => sin(k) * cos(k));
  const rs = meanOver(block, (k) => residual[k] * sin(k));
  const rc = meanOver(block, (k) => residual[k] * cos(k));
  const determinant = ss * (1 - ss) - sc ** 2;
  for (let k = block.from; k < block.to; k++)
    predicted[k] = ((rs * (1 - ss) - rc * sc) * sin(k) + (rc * ss - rs * sc) * cos(k)) / determinant || 0;
}

export function oscillation(evidence: Evidence): Explanation[] {
  const { trace, from, to } = evidence;
  const times = crossings(evidence, trace.residual);
  if (times.length < Math.max(LEAST_CROSSINGS, FASTER * crossings(evidence, trace.velocity).length)) return [];
  const period = median(times.slice(2).map((time, k) => time - times[k]));
  const blocks = Math.max(1, Math.floor((trace.t[to - 1] - trace.t[from]) / (BLOCK * period)));
  const predicted = new Float64Array(to);
  const edge = (block: number): number => from + Math.round(((to - from) * block) / blocks);
  for (let block = 0; block < blocks; block++)
    fitBlock(evidence, { from: edge(block), to: edge(block + 1) }, TURN / period, predicted);
  const amplitude = Math.SQRT2 * rmsOver(evidence, (k) => predicted[k]);
  return [
    {
      cause: 'oscillation',
      predict: (k) => predicted[k],
      parameters: 4,
      copied: 2 * blocks,
      describe: (amount) => `oscillates by ±${amount(amplitude, 2)} at ${figure(1 / period, 2)} Hz`,
    },
  ];
}
