import { MovingMinimum } from './statistics.ts';
import type { Stream } from './stream.ts';
import type { TimedSample } from './timed-sample.ts';

/** Seconds of silence after which nothing has changed, by default. A shorter one may be TCP resending a packet. */
const SILENCE = 0.5;
/** Seconds. The sender's scan period is added to that, up to this much. A longer interval is more likely a rest. */
const LONGEST_SCAN = 1;
/** Seconds between held samples. Checks at rest need no more, and each one is stored as a frame. */
const PERIOD = 0.02;
/** Seconds of held samples that are made up for at once, as after the computer has slept. */
const LONGEST_FILL = 1;
/** Seconds within which both streams' backlogs arrive, once a stall of the link or of this computer is over. */
const BACKLOG = 0.1;

/**
 * Makes a steady stream of feedback that is published only on change, by repeating the last sample through a silence.
 * A drive that should move and says nothing is then a deviation like any other.
 */
export class SampleAndHold {
  /** The last arrival time up to which the values are known. */
  knownUntil = -Infinity;
  /** The shortest interval of the last minute of samples, which is the sender's scan period. */
  private readonly scan = new MovingMinimum(60);
  /** Drives whose last change may have been lost. They are passed on as stale until they are heard again. */
  private readonly unconfirmed = new Set<number>();
  private doubtedAt = -Infinity;
  private last?: TimedSample;
  private heldAt = -Infinity;
  private backlogUntil = -Infinity;

  /** `afterGap` marks a sample before which changes may have been lost. */
  constructor(
    private readonly release: (sample: TimedSample, afterGap: boolean) => void,
    private readonly silence = SILENCE,
  ) {}

  /** Says that messages may have been lost up to this arrival time. */
  doubt(now: number): void {
    this.doubtedAt = now;
    for (const drive of this.last?.q.keys() ?? []) this.unconfirmed.add(drive);
  }

  /** Says that setpoints arrive again after a pause. If that was a stall, feedback is about to follow. */
  expectBacklog(now: number): void {
    this.backlogUntil = now + BACKLOG;
  }

  push(sample: TimedSample): void {
    const { last, unconfirmed } = this;
    if (last && sample.t > last.t && sample.t - last.t < LONGEST_SCAN) this.scan.add(sample.arrived, sample.t - last.t);
    const doubted = unconfirmed.size;
    if (sample.arrived >= this.doubtedAt)
      for (const i of unconfirmed) if (!sample.stale?.includes(i)) unconfirmed.delete(i);
    this.last = sample;
    this.knownUntil = this.heldAt = sample.arrived;
    this.release({ ...sample, stale: [...unconfirmed] }, unconfirmed.size < doubted);
  }

  /** Repeats the last sample for as much of the silence before `now` as cannot be a delay. */
  fill(now: number, stream: Stream): void {
    const { last, scan } = this;
    if (!last || now < this.backlogUntil || stream.waitingSince < Infinity) return;
    const until = now - this.silence - (scan.value < LONGEST_SCAN ? scan.value : 0);
    // The last sample may have been slow to arrive. Held ones are timed as if they were as quick as any.
    const delay = last.epoch ? Math.min(last.arrived - last.t, stream.timing?.clock?.delay.value ?? 0) : 0;
    for (let arrived = Math.max(this.heldAt + PERIOD, until - LONGEST_FILL); arrived <= until; arrived += PERIOD) {
      [this.heldAt, this.knownUntil] = [arrived, now];
      this.release(
        { ...last, t: arrived - delay, arrived, lost: 0, restarted: false, stale: [...this.unconfirmed] },
        false,
      );
    }
  }

  /** Says that the silence up to this time means nothing, because the sender could not be heard. */
  skip(now: number): void {
    this.doubt(now);
    this.heldAt = now;
  }
}
