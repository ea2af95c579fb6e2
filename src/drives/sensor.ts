import type { Drive } from '../machine/machine.ts';

/** Normal noise passes this many standard deviations once in 500 million samples: a day of six drives at 1 kHz. */
const NOISE_PEAK = 6;

/** How far a healthy drive's reading may be from its position, by what the machine file says of its sensor. */
export const sensorErrorOf = ({ resolution, noise }: Drive): number => resolution / 2 + NOISE_PEAK * noise;
