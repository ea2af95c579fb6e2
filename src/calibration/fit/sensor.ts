// What a drive's readings say about its position sensor.
import { median } from '../../geometry/statistics.ts';
import type { Drive } from '../../machine/machine.ts';
import type { DriveAssessment } from './assessment.ts';
import { dot, quantileOf } from './statistics.ts';

/** With fewer samples, the motion cannot be told from the sensor's steps and noise. */
const LEAST_SAMPLES = 20;
/** The median size of the second differences of white noise, in its standard deviations: 0.6745 √6. */
const MEDIAN_BEND = 1.652;
/** A step counts as whole if it is within this share of a count of being so, which allows for rounding in the log. */
const WHOLE = 0.1;

/** The step on which all readings lie, or 0 if there is none. */
function resolutionOf(readings: readonly number[]): number {
  const levels = Float64Array.from(new Set(readings)).sort();
  const gaps = levels.slice(1).map((level, k) => level - levels[k]);
  const least = quantileOf(gaps, 0);
  // A wide gap is no test, since the error of `least` adds up over its counts.
  const narrow = gaps.filter((gap) => gap < 50 * least);
  const counts = narrow.map((gap) => Math.round(gap / least));
  const count = dot(narrow, counts) / dot(counts, counts);
  const whole =
    narrow.length >= LEAST_SAMPLES / 2 && narrow.every((gap, k) => Math.abs(gap / count - counts[k]) < WHOLE);
  return whole ? count : 0;
}

/** The noise is what changes from sample to sample in the residual, less the share of that which the steps explain. */
export function sensorOf({ trial, residuals }: DriveAssessment): Pick<Drive, 'resolution' | 'noise'> {
  const bends = residuals.slice(2).map((value, k) => Math.abs(value - 2 * residuals[k + 1] + residuals[k]));
  // Steps that the residual does not show are those of the program, such as a ramp in whole millimetres.
  const step = resolutionOf(trial.readings);
  const resolution = step < 10 * quantileOf(bends, 0.75) ? step : 0;
  const variance = (median(bends) / MEDIAN_BEND) ** 2 - resolution ** 2 / 12;
  // Noise that is smaller than the rounding of the steps cannot be measured beside it.
  const measurable = residuals.length >= 5 * LEAST_SAMPLES && variance > resolution ** 2 / 12;
  const noise = measurable ? Math.sqrt(variance) : trial.drive.noise;
  return {
    resolution: resolution > trial.negligible ? resolution : trial.drive.resolution,
    noise: noise > trial.negligible ? noise : trial.drive.noise,
  };
}
