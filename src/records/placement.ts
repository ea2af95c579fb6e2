import type { FindingKind } from './finding.ts';
import type { Report } from './report.ts';

/** The least room that a program leaves to one limit, in `unit`. It is negative past the limit. */
export interface Margin {
  kind: FindingKind;
  check: string;
  /** What the room is left to: "the maximum of drive 3". */
  subject: string;
  /** Counted from 1. */
  drive?: number;
  margin: number;
  unit: string;
  /** 0 where the program starts. */
  line: number;
}

/** What `place` found, with the report of the dry run at that origin. */
export interface PlacementReport extends Report {
  /** A pose in the machine's units, for `--origin`. If the verdict is `fail`, it is the one that comes closest. */
  origin: number[];
  /** The coordinates that were searched. */
  free: string[];
  /** The limits that decide the origin, the tightest first. */
  margins: Margin[];
}
