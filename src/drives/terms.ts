import { clamp } from '../geometry/vector.ts';
import type { Drive } from '../machine/machine.ts';

/** What a term may use besides its input, in SI units. It is a class so that V8 stores its numbers in place. */
export class Signals {
  /** The output of the last term at the last step: the drive's own position feedback. */
  position = 0;
  /** The effort that holds the machine still. */
  load = 0;
}

/** Takes the input at the end of the next step, and gives the output at that time. */
export type Filter = (input: number, signals: Signals) => number;

/** A term starts as if its output had long moved at `velocity` under this load, and is now at `output`. */
export interface Start {
  output: number;
  velocity: number;
  load: number;
  period: number;
}

/** One behaviour of a drive: its filter, and the input that gives the starting output. Nothing if the drive lacks it. */
type Term = (drive: Drive, start: Start) => { filter: Filter; input: number } | undefined;

/** Lets through a path that is planned exactly at the acceleration limit, rounding and all. */
const ACCELERATION_SLACK = 1.05;

/** The position loop's following error per unit of speed, in seconds: the inverse of its gain. */
export const loopTimeOf = ({ lag, dampingRatio, naturalFrequency }: Drive): number =>
  lag + (2 * dampingRatio) / naturalFrequency;

/** y = home + gain (u - home). */
const gain: Term = ({ gain, home }, { output }) => {
  if (gain === 1) return;
  return { filter: (input) => home + gain * (input - home), input: home + (output - home) / gain };
};

/** y(t) = u(t - delay), interpolated between steps. */
const delay: Term = ({ delay }, { output, velocity, period }) => {
  if (delay === 0) return;
  const [length, fraction] = [Math.floor(delay / period) + 1, (delay / period) % 1];
  const history = new Float64Array(length).map((_, k) => output + velocity * period * (k + fraction));
  let oldest = 0;
  const filter: Filter = (input) => {
    const earlier = history[oldest];
    history[oldest] = input;
    if (++oldest === length) oldest = 0;
    return history[oldest] + fraction * (earlier - history[oldest]);
  };
  return { filter, input: output + velocity * delay };
};

/** y = u - sag * load. A loop without integral action gives way in proportion to the effort that it holds. */
const sag: Term = ({ sag }, { output, load }) => {
  if (sag === 0) return;
  return { filter: (input, signals) => input - sag * signals.load, input: output + sag * load };
};

/**
 * Dry friction against a PI loop. The drive stands until its error plus the loop's integral reaches `stiction`, so it
 * halts at each reversal. The integral then takes over the friction, and the error decays in `stictionRecovery`.
 */
const stiction: Term = ({ stiction, stictionRecovery }, { output, velocity, period }) => {
  if (stiction === 0) return;
  const share = 1 - Math.exp(-period / stictionRecovery);
  let [position, integral] = [output, stiction * Math.sign(velocity)];
  const filter: Filter = (input) => {
    position = clamp(position, input + integral - stiction, input + integral + stiction);
    integral += share * (input - position);
    return position;
  };
  return { filter, input: output };
};

/** y = u + feedForward * loopTime * u'. It cancels that share of the loop's following error at a steady speed. */
const feedForward: Term = (drive, { output, velocity, period }) => {
  const lead = drive.feedForward * loopTimeOf(drive);
  if (lead === 0) return;
  let previous = output - velocity * lead;
  const filter: Filter = (input) => {
    const rate = (input - previous) / period;
    previous = input;
    return input + lead * rate;
  };
  return { filter, input: previous };
};

/** The loop sees only the part of its error that lies beyond the dead band. */
const deadBand: Term = ({ deadBand }, { output, velocity }) => {
  if (deadBand === 0) return;
  const filter: Filter = (input, { position }) => clamp(position, input - deadBand, input + deadBand);
  return { filter, input: output + deadBand * Math.sign(velocity) };
};

/** The loop answers an error towards `min` more or less strongly, as a motor does that its load helps or hinders. */
const reverseLoopGain: Term = (drive, { output, velocity }) => {
  const [ratio, time] = [drive.reverseLoopGain, loopTimeOf(drive)];
  if (ratio === 1 || time === 0) return;
  const filter: Filter = (input, { position }) => (input < position ? position + ratio * (input - position) : input);
  return { filter, input: output + Math.min(velocity, 0) * time * (1 / ratio - 1) };
};

/** The loop sees no more error than asks for its top speed, so it slows down before it reaches a distant target. */
const saturation: Term = (drive, { output, period }) => {
  if (!drive.saturatingLoop) return;
  // The position that is fed back is one step old.
  const time = loopTimeOf(drive) + period;
  const [below, above] = [drive.reverseSpeed * time, drive.forwardSpeed * time];
  return { filter: (input, { position }) => clamp(input, position - below, position + above), input: output };
};

/** y' = (u - y) / lag. Exact for an input that changes linearly over each step. */
const lag: Term = ({ lag }, { output, velocity, period }) => {
  if (lag === 0) return;
  const decay = Math.exp(-period / lag);
  let [previous, position] = [output + velocity * lag, output];
  const filter: Filter = (input) => {
    const trail = ((input - previous) / period) * lag;
    position = input - trail + decay * (position - previous + trail);
    previous = input;
    return position;
  };
  return { filter, input: previous };
};

/** After `period`, the free response of y'' + 2ζω y' + ω² y = 0 is (even + ζω odd) y + odd y'. */
function freeResponse(omega: number, zeta: number, period: number): { even: number; odd: number } {
  const [decay, beat] = [zeta * omega * period, omega * period * Math.sqrt(Math.abs(1 - zeta * zeta)) || 1e-6];
  if (zeta <= 1)
    return { even: Math.exp(-decay) * Math.cos(beat), odd: (Math.exp(-decay) * Math.sin(beat) * period) / beat };
  const [slow, fast] = [Math.exp(beat - decay), Math.exp(-beat - decay)];
  return { even: (slow + fast) / 2, odd: ((slow - fast) * period) / (2 * beat) };
}

/** y'' = ω² (u - y) - 2ζω y'. Exact for an input that changes linearly over each step. */
const secondOrder: Term = ({ naturalFrequency: omega, dampingRatio: zeta }, { output, velocity, period }) => {
  if (omega === Infinity) return;
  const lateness = (2 * zeta) / omega;
  const { even, odd } = freeResponse(omega, zeta, period);
  let [previous, position, rate] = [output + velocity * lateness, output, velocity];
  const filter: Filter = (input) => {
    const slope = (input - previous) / period;
    const error = position - previous + slope * lateness;
    const errorRate = rate - slope;
    position = input - slope * lateness + (even + zeta * omega * odd) * error + odd * errorRate;
    rate = slope - omega * omega * odd * error + (even - zeta * omega * odd) * errorRate;
    previous = input;
    return position;
  };
  return { filter, input: previous };
};

/** Passes a path within the drive's travel, speed and acceleration unchanged, and chases any other as fast as it may. */
const limits: Term = ({ min, max, forwardSpeed, reverseSpeed, acceleration }, { output, velocity, period }) => {
  const change = acceleration * ACCELERATION_SLACK * period;
  const [low, high] = [Math.min(min, output), Math.max(max, output)];
  // Every drive has this term. Its state is an object, since V8 allocates each number that a closure's variable takes.
  const last = { target: output, targetRate: velocity, position: output, rate: velocity };
  const filter: Filter = (input) => {
    const target = clamp(input, low, high);
    let wanted = (target - last.position) / period;
    if (change < Infinity) {
      // A jump in the setpoint is a new place to go to, not a speed to match.
      const stated = (target - last.target) / period;
      last.targetRate = clamp(stated, last.targetRate - 2 * change, last.targetRate + 2 * change);
      const closing = wanted - last.targetRate;
      const stoppable = Math.sqrt((change * change) / 4 + 2 * change * Math.abs(closing)) - change / 2;
      wanted = last.targetRate + Math.sign(closing) * Math.min(Math.abs(closing), Math.max(stoppable, change));
    }
    last.target = target;
    last.rate = clamp(clamp(wanted, last.rate - change, last.rate + change), -reverseSpeed, forwardSpeed);
    last.position += last.rate * period;
    return last.position;
  };
  return { filter, input: output };
};

/** In the order in which they act on a setpoint. */
export const TERMS: readonly Term[] = [
  gain,
  delay,
  sag,
  stiction,
  feedForward,
  deadBand,
  reverseLoopGain,
  saturation,
  lag,
  secondOrder,
  limits,
];
