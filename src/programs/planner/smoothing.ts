import type { MotionLimits } from './limits.ts';
import type { Segment } from './segments.ts';

/**
 * How the path from one stop to the next is driven. It is first timed with sharp corners and sudden accelerations, and
 * then averaged over a triangular window, which rounds the corners and limits the jerk. An average never passes the
 * bounds of what is averaged, so the limits need only be kept before it.
 */
export interface Smoothing {
  /** Half the window's width, in seconds. */
  rise: number;
  /** The share of the tool's acceleration that the limit on jerk leaves. */
  accelerationShare: number;
  /** The shares of every limit on acceleration that go to motion along the path, and to its corners. */
  along: number;
  across: number;
}

/**
 * Averaging moves a corner, at which the direction changes by d (at most 2), by d (v T / 6 + a T² / 24). These keep the
 * first term within 35 % of the tolerance and the second within 55 %; the rest is for joining moves and for chords.
 */
export const toleratedAcross = (tolerance: number, { rise }: Smoothing): number => (4.2 * tolerance) / rise ** 2;
export const toleratedAlong = (tolerance: number, { rise }: Smoothing): number => (6.6 * tolerance) / rise ** 2;

/** The smoothing for a path that begins with this segment. */
export function smoothingFor({ tolerance, length, speed }: Segment, limits: MotionLimits): Smoothing {
  const { jerk, acceleration } = limits;
  const lone = tolerance === Infinity;
  // A longer window allows more acceleration. It stops paying where the move is over first, or the corners bind.
  const useful = lone
    ? Math.min(Math.sqrt(speed / jerk), Math.cbrt(length / jerk))
    : Math.cbrt((18 * tolerance) / jerk);
  const rise = Math.min(limits.rise, lone ? Math.max(useful, limits.leastRise) : useful);
  // The averaged acceleration can swing from one limit to the other within `rise`.
  const accelerationShare = Math.min(1, (jerk * rise) / (2 * acceleration));
  return lone
    ? { rise, accelerationShare, along: 0.9, across: 0.07 }
    : { rise, accelerationShare, along: 0.62, across: 0.31 };
}
