export function meanOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return sum / values.length;
}

/** The middle value, or the lower of the two in the middle. It is 0 for no values. */
export function median(values: ArrayLike<number>): number {
  return Float64Array.from(values).sort()[(values.length - 1) >> 1] ?? 0;
}

/** The weight of a new sample in an exponential moving average with this time constant, `dt` after the last one. */
export const smoothing = (dt: number, timeConstant: number): number => 1 - Math.exp(-dt / timeConstant);

/** The median of the size of a standard normal variable. */
export const MEDIAN_SIZE = 0.6745;

/** The largest of some hundred samples of normal noise is about this many standard deviations. */
export const PEAK = 3;
