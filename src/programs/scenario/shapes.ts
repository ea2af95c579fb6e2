// The motions of a scenario that state their own times. Each starts and ends at rest, with no jump in acceleration.
import { TURN } from '../../geometry/angles.ts';
import { isOver, type Stage } from '../program.ts';

/** From 0 to 1 with the least jerk. */
const ease = (share: number): number => (share >= 1 ? 1 : share ** 3 * (10 + share * (6 * share - 15)));

function shaped(
  line: number,
  duration: number,
  end: Float64Array,
  write: (t: number, out: Float64Array) => void,
): Stage {
  const stage = {
    duration,
    covered: 0,
    sample(t, target) {
      const over = isOver(t, duration);
      stage.covered = Math.min(t, duration);
      target.line = line;
      if (over) target.values.set(end);
      else write(Math.max(0, t), target.values);
      return !over;
    },
  } satisfies Stage;
  return stage;
}

/** A straight move that takes exactly `seconds`. */
export function timedMove(from: Float64Array, to: Float64Array, seconds: number, line: number): Stage {
  return shaped(line, seconds, to, (t, out) => {
    const share = ease(t / seconds);
    for (let i = 0; i < out.length; i++) out[i] = from[i] + share * (to[i] - from[i]);
  });
}

export interface Sweep {
  amplitudes: Float64Array;
  /** In radians. */
  phases: Float64Array;
  /** In Hz, at the start and at the end. It changes linearly between. */
  frequencies: readonly [number, number];
  seconds: number;
}

/** A sine about `centre`. It fades in and out over one period, or a quarter of its time if that is shorter. */
export function sineSweep(
  centre: Float64Array,
  { amplitudes, phases, frequencies: [first, last], seconds }: Sweep,
  line: number,
): Stage {
  const [fadeIn, fadeOut] = [first, last].map((frequency) => Math.min(1 / frequency, seconds / 4));
  return shaped(line, seconds, centre, (t, out) => {
    const envelope = ease(t / fadeIn) * ease((seconds - t) / fadeOut);
    const angle = TURN * t * (first + ((last - first) * t) / (2 * seconds));
    for (let i = 0; i < out.length; i++) out[i] = centre[i] + envelope * amplitudes[i] * Math.sin(angle + phases[i]);
  });
}
