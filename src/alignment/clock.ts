import type { Anchor } from './point.ts';
import { Floor } from './recent.ts';

/** Seconds. Two senders whose stamps agree this well on arrival are taken to share a clock. */
export const SHARED_WITHIN = 0.5;
/** Seconds. A stamp that is older than this on arrival is from another clock, and was not just held up. */
export const LONGEST_BACKLOG = 10;
/** Seconds. Two clocks that both step, and then agree this well, are one. */
const STEPPED_TOGETHER = 0.05;

/** The anchors of a run, so that senders with one clock end up on one. */
export class Anchors {
  /** True if the machine file says that there is only one clock. */
  readonly single: boolean;
  private newest?: Anchor;

  constructor(clocks?: 'shared' | 'separate') {
    this.single = clocks === 'shared';
  }

  /** An anchor that puts this stamp near time `t`. `former` is that of a clock which has just stepped. */
  find(stamp: number, t: number, former?: Anchor): Anchor {
    const { newest } = this;
    const tolerance = this.single ? Infinity : former ? STEPPED_TOGETHER : SHARED_WITHIN;
    if (newest && newest !== former && Math.abs(stamp - newest.stamp + newest.t - t) <= tolerance) return newest;
    this.newest = { stamp, t };
    return this.newest;
  }
}

/** One sender's clock, as seen from ours. */
export class SenderClock {
  anchor: Anchor;
  /** The least delay from a sample's time to its arrival: over a long while, and just now. */
  readonly floor = new Floor(5);
  readonly floorNow = new Floor(0.1);
  /** When the floor last moved by a good deal, as it does at a step and while a backlog clears. */
  movedAt = -Infinity;
  private settledFloor = Infinity;
  private readonly anchors: Anchors;

  constructor(anchors: Anchors, stamp: number, arrived: number) {
    this.anchors = anchors;
    this.anchor = anchors.find(stamp, arrived);
    this.see(this.timeOf(stamp), arrived);
  }

  timeOf(stamp: number): number {
    return stamp - this.anchor.stamp + this.anchor.t;
  }

  /** By how many seconds a sample took longer to arrive than the quickest did. */
  excess(stamp: number, arrived: number): number {
    return arrived - this.timeOf(stamp) - this.floor.value;
  }

  see(t: number, arrived: number): void {
    this.floor.add(arrived, arrived - t);
    this.floorNow.add(arrived, arrived - t);
    if (Math.abs(this.floor.value - this.settledFloor) < STEPPED_TOGETHER) return;
    this.settledFloor = this.floor.value;
    this.movedAt = arrived;
  }

  /** The clock has stepped: takes this sample to have come as quickly as any. */
  step(stamp: number, arrived: number): void {
    this.anchor = this.anchors.find(stamp, arrived - this.floor.value, this.anchor);
    const delay = arrived - this.timeOf(stamp);
    this.movedAt = arrived;
    this.floor.reset(delay);
    this.floorNow.reset(delay);
  }
}
