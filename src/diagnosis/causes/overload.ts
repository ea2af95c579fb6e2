// The drive lacks the effort to keep to its path. Where it goes then depends on the whole mechanism, so its model is any
// smooth curve. That fits almost anything, and is offered only where the effort or the way of falling shows an overload.
import { AT_LIMIT } from '../../checks/effort.ts';
import { type Evidence, type Explanation, meanOver, type Range } from '../evidence.ts';
import { openingJump } from '../jumps.ts';

/** Seconds to either side over which the residual is averaged to give the curve. */
const SMOOTHING = 0.04;
/** What the free curve counts as. Where the drive's effort shows the overload, less is left to explain. */
const PARAMETERS = { atLimit: 6, levelledOff: 10, inferred: 18 };

/** Evidence that includes the start of the deviation. */
type Onset = Evidence & { healthy: number };

/** The sample at which the residual stops growing, or has grown to `factor` times what raised the alarm. */
function grownTo({ trace: { residual }, alarm, to }: Evidence, factor: number): number {
  let peak = alarm;
  for (let k = alarm; k < to && residual[peak] / residual[alarm] < factor; k++) {
    if (residual[k] / residual[peak] > 1) peak = k;
    else if (residual[k] / residual[peak] < 0.7) break;
  }
  return peak;
}

/** The samples in which the drive fell behind, before the rest of the machine was dragged far off its path. */
const falling = (evidence: Evidence): Range => ({
  from: evidence.alarm,
  to: Math.min(evidence.to, Math.max(grownTo(evidence, 20) + 1, evidence.alarm + 3)),
});

/** The mean of an effort while the drive fell behind, in the direction that would bring it back. */
const restoring = (evidence: Evidence, effort: Float64Array): number =>
  -Math.sign(evidence.trace.residual[evidence.alarm]) * meanOver(falling(evidence), (k) => effort[k]);

/** True if the drive reported one level of effort that was less than the twin's. A healthy one pushes ever harder. */
function effortLevelledOff(evidence: Evidence): boolean {
  const { effort, twinEffort } = evidence.trace;
  const [given, needed] = [restoring(evidence, effort), restoring(evidence, twinEffort)];
  const mean = meanOver(falling(evidence), (k) => effort[k]);
  const scatter = Math.sqrt(meanOver(falling(evidence), (k) => (effort[k] - mean) ** 2));
  return given > -0.1 * needed && given < needed && scatter < Math.min(0.1 * needed, 0.5 * (needed - given));
}

/** A load pulls one way, where a vibration goes both. */
function staysOnOneSide({ trace: { residual }, alarm, to }: Evidence): boolean {
  const range = { from: alarm, to };
  return Math.abs(meanOver(range, (k) => residual[k])) > 0.6 * meanOver(range, (k) => Math.abs(residual[k]));
}

/** True if the drive has stopped following the twin and goes nowhere but downhill, even if friction holds it at times. */
function slidDownhill({ trace, alarm, to }: Evidence): boolean {
  const { expected, reading, residual, twinEffort } = trace;
  // Strides of several samples, so that noise does not count as travel.
  const stride = Math.ceil((to - alarm) / 40);
  let [downhill, travel, asked, missed] = [0, 0, 0, 0];
  for (let k = alarm + stride; k < to; k += stride) {
    const moved = reading[k] - reading[k - stride];
    downhill -= moved * Math.sign(twinEffort[alarm]);
    travel += Math.abs(moved);
    asked += Math.abs(expected[k] - expected[k - stride]);
    missed += Math.abs(residual[k] - residual[k - stride]);
  }
  const least = 3 * Math.abs(residual[alarm]);
  return asked > least && missed > 0.7 * asked && downhill > Math.max(least, 0.7 * travel);
}

/** True if the drive went where the twin had not been. One that is stuck, slack or late can only stay behind. */
function movedByItself(evidence: Onset): boolean {
  const { trace, healthy, alarm } = evidence;
  const { expected, reading, residual } = trace;
  const side = Math.sign(residual[alarm]);
  let furthest = side * reading[healthy];
  for (let k = healthy, last = grownTo(evidence, Infinity); k <= last; k++) {
    furthest = Math.max(furthest, side * expected[k]);
    if (side * reading[k] - furthest > 0.6 * Math.abs(residual[alarm])) return true;
  }
  return false;
}

/** True if the drive fell in the load's direction, faster and faster, at a rate that a missing part of its effort explains. */
function fellUnderLoad(evidence: Onset): boolean {
  const { trace, healthy, inertia } = evidence;
  const { t, residual, twinEffort } = trace;
  const last = grownTo(evidence, 20);
  const grown = residual[last] - residual[healthy];
  const middle = (healthy + last) >> 1;
  const evenly = (t[middle] - t[healthy]) / (t[last] - t[healthy]);
  const gathersSpeed = (residual[middle] - residual[healthy]) / grown < 0.85 * evenly;
  const missing = (2 * inertia * grown) / (t[last] - t[healthy]) ** 2;
  const share = -missing / meanOver({ from: healthy, to: last + 1 }, (k) => twinEffort[k]);
  // The inertia is that of the drive with all others held, in the healthy machine, hence the wide bounds.
  return gathersSpeed && share > 0.005 && share < 4;
}

function restsOnLowerStop({ trace: { reading, residual, twinEffort }, drive, alarm, to }: Evidence): boolean {
  const room = Math.min(Math.abs(reading[to - 1] - drive.min), Math.abs(reading[to - 1] - drive.max));
  return room < Math.abs(residual[alarm]) && residual[alarm] * twinEffort[alarm] < 0;
}

function gaveWay(evidence: Onset): boolean {
  if (!staysOnOneSide(evidence)) return false;
  return slidDownhill(evidence) || (movedByItself(evidence) && (fellUnderLoad(evidence) || restsOnLowerStop(evidence)));
}

export function overload(evidence: Evidence): Explanation[] {
  const { trace, drive, healthy, from, alarm, to } = evidence;
  if (alarm < from || alarm >= to) return [];
  const atLimit = restoring(evidence, trace.effort) >= AT_LIMIT ** 2 * drive.effort;
  const sign = atLimit ? 'atLimit' : effortLevelledOff(evidence) ? 'levelledOff' : 'inferred';
  if (sign === 'inferred' && !gaveWay({ ...evidence, healthy: healthy ?? from })) return [];
  // A load cannot make a jump, and a drive that pulls a jump of its reading back may well do so at its limit.
  if (openingJump(evidence) !== undefined && (!atLimit || grownTo(evidence, Infinity) === alarm)) return [];
  const around = (k: number): Range => ({
    from: trace.indexOf(trace.t[k] - SMOOTHING),
    to: trace.indexOf(trace.t[k] + SMOOTHING),
  });
  const curve = trace.t.map((_, k) => (k < from || k >= to ? 0 : meanOver(around(k), (j) => trace.residual[j])));
  return [
    {
      cause: 'overload',
      predict: (k) => curve[k],
      parameters: PARAMETERS[sign],
      // The curve follows all of the noise that does not average out.
      copied: ((to - from) * evidence.lastingNoise ** 2) / evidence.noise ** 2 || 0,
      describe: () => 'lacks the effort to hold its load',
    },
  ];
}
