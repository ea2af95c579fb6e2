// An overloaded drive follows no rule of the twin's path. It is known by its effort, or by how it gives way.
import { AT_LIMIT } from '../checks/effort.ts';
import type { Trace } from './history.ts';
import { meanOver } from './hypotheses.ts';

/** How a deviation began: the last sample that was healthy, the one that raised the alarm, and the end of the trace. */
export interface Beginning {
  trace: Trace;
  healthy: number;
  alarm: number;
  to: number;
}

/** The sample at which the residual stops growing, or has grown to `factor` times what raised the alarm. */
function grownTo({ trace: { residual }, alarm, to }: Beginning, factor: number): number {
  let peak = alarm;
  for (let k = alarm; k < to && residual[peak] / residual[alarm] < factor; k++) {
    if (residual[k] / residual[peak] > 1) peak = k;
    else if (residual[k] / residual[peak] < 0.7) break;
  }
  return peak;
}

/** True if the drive went where the twin had not been. One that is stuck, slack or late can only stay behind. */
export function movedByItself(beginning: Beginning): boolean {
  const { expected, residual } = beginning.trace;
  const { healthy, alarm } = beginning;
  const side = Math.sign(residual[alarm]);
  const last = grownTo(beginning, Infinity);
  let furthest = side * (expected[healthy] + residual[healthy]);
  for (let k = healthy; k <= last; k++) {
    furthest = Math.max(furthest, side * expected[k]);
    if (side * (expected[k] + residual[k]) - furthest > 0.6 * Math.abs(residual[alarm])) return true;
  }
  return false;
}

/** A load pulls one way, where a vibration goes both. */
export function staysOnOneSide({ trace: { residual }, alarm, to }: Beginning): boolean {
  const stretch = { from: alarm, to };
  return Math.abs(meanOver(stretch, (k) => residual[k])) > 0.6 * meanOver(stretch, (k) => Math.abs(residual[k]));
}

/**
 * True if the drive fell away under its load: in the load's direction, faster and faster, and at a rate that a missing
 * part of its effort explains. A drift is too slow for that, and a jump of the reading too fast.
 */
export function gaveWay(beginning: Beginning, inertia: number): boolean {
  const { trace, healthy } = beginning;
  const { t, residual, twinEffort } = trace;
  const last = grownTo(beginning, 20);
  const grown = residual[last] - residual[healthy];
  const middle = (healthy + last) >> 1;
  const evenly = (t[middle] - t[healthy]) / (t[last] - t[healthy]);
  const gathersSpeed = (residual[middle] - residual[healthy]) / grown < 0.85 * evenly;
  const missing = (2 * inertia * grown) / (t[last] - t[healthy]) ** 2;
  const share = -missing / meanOver({ from: healthy, to: last + 1 }, (k) => twinEffort[k]);
  // The inertia is that of the drive with all others held, in the healthy machine, hence the wide bounds.
  return gathersSpeed && share > 0.005 && share < 4;
}

/**
 * True if the drive has stopped following the twin, and goes nowhere but downhill. So does one that friction holds
 * for a while before it slides.
 */
export function slidAway({ trace, alarm, to }: Beginning): boolean {
  const { expected, residual, twinEffort } = trace;
  // Strides of several samples, so that noise does not count as travel.
  const stride = Math.ceil((to - alarm) / 40);
  let [downhill, travel, asked, missed] = [0, 0, 0, 0];
  for (let k = alarm + stride; k < to; k += stride) {
    const [wanted, slip] = [expected[k] - expected[k - stride], residual[k] - residual[k - stride]];
    downhill -= (wanted + slip) * Math.sign(twinEffort[alarm]);
    travel += Math.abs(wanted + slip);
    asked += Math.abs(wanted);
    missed += Math.abs(slip);
  }
  const least = 3 * Math.abs(residual[alarm]);
  return asked > least && missed > 0.7 * asked && downhill > Math.max(least, 0.7 * travel);
}

/** True if, while it fell behind, the drive reported its limit, or one level of effort that was less than the twin's. */
export function ranOutOfEffort(beginning: Beginning, limit: number): boolean {
  const { effort, twinEffort, residual } = beginning.trace;
  const { alarm, to } = beginning;
  const stretch = { from: alarm, to: Math.min(to, Math.max(grownTo(beginning, 20) + 1, alarm + 3)) };
  const back = -Math.sign(residual[alarm]);
  const level = meanOver(stretch, (k) => back * effort[k]);
  if (level >= AT_LIMIT ** 2 * limit) return true;
  const needed = meanOver(stretch, (k) => back * twinEffort[k]);
  const scatter = Math.sqrt(meanOver(stretch, (k) => (back * effort[k] - level) ** 2));
  // A healthy drive that is behind pushes harder than the twin, and ever harder.
  return level > -0.1 * needed && level < needed && scatter < Math.min(0.1 * needed, 0.5 * (needed - level));
}
