import type { TargetHeader } from '../records/sink.ts';
import type { Target } from '../records/target.ts';

/** How far the commanded path is from the written one at worst, and on which line. A turn counts by `Space.weights`. */
export interface Stray {
  distance: number;
  line: number;
}

/** A program, sampled. It is read once, in order, and holds only a bounded stretch in memory. */
export interface Trajectory extends Readonly<TargetHeader> {
  /** Remarks on the program that do not stop it, each naming its line. Complete once the end is reached. */
  readonly warnings: readonly string[];
  /** Complete once the end is reached. A recording of targets does not know it. */
  readonly stray?: Stray;
  /** The next target, or undefined after the last. The object is reused. */
  next(): Target | undefined;
  /** How much has been given out, from 0 to 1. It may be an estimate. */
  progress(): number;
  /** For a program that the planner timed: the drive (from 0) that held it back for longest, if one did. */
  limitingDrive(): number | undefined;
}
