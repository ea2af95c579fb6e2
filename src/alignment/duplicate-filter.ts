import type { Sample } from '../records/sample.ts';

/** How many samples are remembered: 2 s at 1 kHz, but fewer with only a counter, which may wrap at 256. */
const STAMPS_KEPT = 2048;
const COUNTS_KEPT = 200;
/** Seconds. The same message any later is from a controller that has started its program again. */
const LATEST_COPY = 2;
/** Seconds. A sender that keeps one stamp for longer than this has a clock too coarse to use. */
const COARSEST_STAMP = 0.05;
/** Seconds within which a broker delivers a second copy. It is less than the period of a stream at 1 kHz. */
const ECHO = 0.0005;

/** A remembered sample has its arrival, stamp and counter, and then its positions. What is absent is NaN. */
const [RECEIVED, STAMP, SEQ, POSITIONS] = [0, 1, 2, 3];

const same = (a: Float64Array, b: Float64Array): boolean => a.every((value, i) => Object.is(value, b[i]));

/** Recognises messages that come twice, and stamps that do not tell messages apart. */
export class DuplicateFilter {
  /** A ring of rows, as numbers. As objects, the samples would live long enough to be costly to collect. */
  private recent = new Float64Array(0);
  private count = 0;
  private highest = -Infinity;
  private previous?: Sample;
  private moving = false;
  private sharing = { count: 0, since: 0 };
  private stampsUseless = false;

  /** Undefined for a duplicate. Otherwise the sample, without its stamp if that is of no use. */
  filter(received: Sample): Sample | undefined {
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
    this.remember(sample);
    return sample;
  }

  private remember({ received, stamp = Number.NaN, seq = Number.NaN, q }: Sample): void {
    const width = POSITIONS + q.length;
    if (this.count === 0) this.recent = new Float64Array(STAMPS_KEPT * width);
    const { recent } = this;
    const at = (this.count++ % STAMPS_KEPT) * width;
    recent[at + RECEIVED] = received;
    recent[at + STAMP] = stamp;
    recent[at + SEQ] = seq;
    for (let i = 0; i < q.length; i++) recent[at + POSITIONS + i] = q[i];
  }

  private isKnown({ received, stamp = Number.NaN, seq = Number.NaN, q }: Sample): boolean {
    const { recent } = this;
    const width = POSITIONS + q.length;
    const oldest = Math.max(0, this.count - (Number.isNaN(stamp) ? COUNTS_KEPT : STAMPS_KEPT));
    for (let i = this.count - 1; i >= oldest; i--) {
      const at = (i % STAMPS_KEPT) * width;
      if (received - recent[at + RECEIVED] > LATEST_COPY) break;
      const sameKeys = Object.is(recent[at + STAMP], stamp) && Object.is(recent[at + SEQ], seq);
      if (sameKeys && same(recent.subarray(at + POSITIONS, at + width), q)) return true;
    }
    return false;
  }

  /** Without a stamp or a counter, a duplicate is a message that repeats the last at once while the drives move. */
  private isEcho(sample: Sample, previous?: Sample): boolean {
    const repeated = previous !== undefined && same(previous.q, sample.q);
    const echo = repeated && this.moving && sample.received - previous.received < ECHO;
    this.moving = !repeated;
    return echo;
  }
}
