import type { Sample } from '../records/sample.ts';

/** How many samples are remembered. A counter alone is soon forgotten, since it may be one that wraps at 256. */
const STAMPS_KEPT = 2048;
const COUNTS_KEPT = 200;
/** Seconds. The same message any later is from a controller that has started its program again. */
const LATEST_COPY = 2;
/** Seconds. A sender that keeps one stamp for longer than this has a clock too coarse to use. */
const COARSEST_STAMP = 0.05;
/** Seconds within which a second copy of a message without stamp or counter arrives. */
const ECHO = 0.0005;

const same = (a: Float64Array, b: Float64Array): boolean => a.every((value, i) => Object.is(value, b[i]));

/** Recognises messages that come twice, and stamps that do not tell messages apart. */
export class Duplicates {
  private readonly recent: Sample[] = [];
  private count = 0;
  private highest = -Infinity;
  private previous?: Sample;
  private moving = false;
  private sharing = { count: 0, since: 0 };
  private stampsUseless = false;

  /** Undefined for a duplicate. Otherwise the sample, without its stamp if that is of no use. */
  screen(received: Sample): Sample | undefined {
    const { previous } = this;
    this.previous = received;
    if (received.stamp === undefined || received.stamp !== previous?.stamp) {
      this.sharing = { count: 0, since: received.received };
    } else if (++this.sharing.count >= 4 && received.received - this.sharing.since > COARSEST_STAMP) {
      this.stampsUseless = true;
    }
    const sample = this.stampsUseless ? { ...received, stamp: undefined } : received;
    const key = sample.stamp ?? sample.seq;
    if (key === undefined) return this.isEcho(sample, previous) ? undefined : sample;
    if (key <= this.highest && this.isKnown(sample)) return undefined;
    this.highest = Math.max(this.highest, key);
    this.recent[this.count++ % STAMPS_KEPT] = sample;
    return sample;
  }

  private isKnown({ stamp, seq, q, received }: Sample): boolean {
    const oldest = Math.max(0, this.count - (stamp === undefined ? COUNTS_KEPT : STAMPS_KEPT));
    for (let i = this.count - 1; i >= oldest; i--) {
      const known = this.recent[i % STAMPS_KEPT];
      if (received - known.received > LATEST_COPY) break;
      if (known.stamp === stamp && known.seq === seq && same(known.q, q)) return true;
    }
    return false;
  }

  /** With nothing else to go by: the same values again, at once, in the midst of motion. */
  private isEcho(sample: Sample, previous?: Sample): boolean {
    const repeated = previous !== undefined && same(previous.q, sample.q);
    const echo = repeated && this.moving && sample.received - previous.received < ECHO;
    this.moving = !repeated;
    return echo;
  }
}
