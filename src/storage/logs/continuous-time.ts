import type { TimeColumn } from './layout.ts';
import { DAY } from './time-text.ts';

const HOUR = 3600;
/** Seconds by which local clocks are put forward or back for daylight saving. */
const CLOCK_CHANGES = [HOUR, -HOUR, HOUR / 2, -HOUR / 2];
/** Seconds. The slowest logs have a row a minute, so a longer step across a change of clock is a real gap. */
const LONGEST_STEP = 60;

/** Makes a log's time run on where its clock does not: at midnight, at the top of a counter, and for daylight saving. */
export class ContinuousTime {
  readonly notes: string[] = [];
  /** The seconds after which the clock starts again: a day, or the range of a 32-bit counter. */
  private readonly wrapsAfter: number;
  private readonly isLocal: boolean;
  private last?: number;
  private shift = 0;

  /** `isLocal` says that the column holds dates or times of day without a zone. */
  constructor({ scale }: TimeColumn, isLocal: boolean) {
    this.wrapsAfter = scale === undefined ? DAY : 2 ** 32 * scale;
    this.isLocal = isLocal;
  }

  /** Takes the rows' times in the order of the file. */
  next(t: number, line: number): number {
    const { last = t, wrapsAfter } = this;
    this.last = t;
    const change = this.isLocal ? CLOCK_CHANGES.find((by) => isChangeOfClock(last, t - by)) : undefined;
    if (change !== undefined) {
      const how = `${change > 0 ? 'forward' : 'back'} by ${Math.abs(change) / 60} minutes`;
      this.notes.push(`on line ${line} the clock goes ${how}, which is taken for a change of daylight saving time`);
      this.shift -= change;
    }
    if (Math.abs(last - (t - (change ?? 0)) - wrapsAfter) < wrapsAfter / 100) this.shift += wrapsAfter;
    return t + this.shift;
  }
}

/** Clocks are changed on the hour. So with the change undone, an ordinary step must lead across a full hour. */
function isChangeOfClock(last: number, undone: number): boolean {
  const step = Math.abs(undone - last + DAY) <= LONGEST_STEP ? undone - last + DAY : undone - last;
  // A millisecond of grace, for the rounding of large times.
  return step > 0 && step <= LONGEST_STEP && Math.floor((last + step + 1e-3) / HOUR) > Math.floor(last / HOUR);
}
