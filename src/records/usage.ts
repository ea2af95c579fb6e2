// How hard a run worked the machine, and how close it came to its shapes. Values are in the report's units.

/** Peaks are sizes, whatever the direction. Efforts are in N or N m, and power in W. */
export interface DriveUsage {
  /** Counted from 1. */
  drive: number;
  /** Of `min` and `max`; speeds and accelerations are in this unit per second, and per second squared. */
  unit: string;
  effortUnit: string;
  min: number;
  max: number;
  peakSpeed: number;
  peakAcceleration: number;
  peakEffort: number;
  rmsEffort: number;
  peakPower: number;
  /** Each figure over its limit, where the machine file states one. 1 is at the limit. */
  shares: Partial<Record<'stroke' | 'speed' | 'acceleration' | 'effort' | 'rmsEffort' | 'power', number>>;
  /** The largest effort in each of up to 32 ranges of speed, with the speed at which it came. Both are sizes. */
  effortBySpeed: { speed: number[]; effort: number[] };
}

/** The largest forces along one rod or strut, in N. `peakForce` is the larger of the two. */
export interface RodLoad {
  /** Both count from 1. A leg may have two rods. */
  rod: number;
  leg: number;
  peakForce: number;
  peakTension: number;
  peakCompression: number;
}

/** The closest approach of two shapes, or of a shape and a leg. `least` is negative for an overlap. */
export interface Clearance {
  least: number;
  between: [string, string];
  t: number;
  line?: number;
}
