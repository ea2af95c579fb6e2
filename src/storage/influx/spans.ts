import { type Fields, nanoseconds, pointLine } from './line-protocol.ts';
import { LONGEST_SPAN } from './schema.ts';

const STEP = nanoseconds(LONGEST_SPAN);

/**
 * Something that lasts, such as a finding. It is a point at its start, which is overwritten as it goes on. A point
 * drops out of the dashboards' reach and in the end expires, so every LONGEST_SPAN a new one takes over. The one
 * before it then ends there, and its `id` becomes 0, so that each span has one point with its id.
 */
export class Span {
  private readonly series: string;
  private readonly start: bigint;
  /** Of the point that is being overwritten. */
  private time?: bigint;

  constructor(series: string, start: bigint) {
    this.series = series;
    this.start = start;
  }

  /** Sets the lines that say how it stands now, by their series and time. `end` is in Unix seconds. */
  update(fields: Fields, end: number, lines: Map<string, string | undefined>): void {
    const { series, start } = this;
    const put = (time: bigint, more?: Fields): void => {
      lines.set(`${series} ${time}`, pointLine(series, { ...fields, ...more }, time));
    };
    const elapsed = nanoseconds(end) - start;
    const latest = start + (elapsed > 0n ? elapsed / STEP : 0n) * STEP;
    // Points that an earlier sender has written, or that have expired, are not gone back to.
    let time = this.time ?? latest;
    for (; time < latest; time += STEP) put(time, { id: 0, end_ms: Number((time + STEP) / 1_000_000n) });
    put(time);
    this.time = time;
  }
}
