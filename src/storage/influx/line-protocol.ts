// Lines are built by hand: the client's Point costs twice as much, throws on NaN, and lets a backslash break a tag.

/** A field that is undefined, or a number that is not finite, is left out. Every number is stored as a float. */
export type Fields = Record<string, number | string | boolean | undefined>;

/** A name as it is stored in a tag. Line protocol has no sure way to write a backslash or a control character there. */
const tagValue = (name: string): string => name.replace(/[\\\p{Cc}]/gu, '_') || '_';

/** Tags as they follow a measurement's name: ",key=value" for each. */
export function tagSet(tags: Record<string, string>): string {
  return Object.entries(tags)
    .map(([key, value]) => `,${key}=${tagValue(value).replace(/[ ,=]/g, '\\$&')}`)
    .join('');
}

/** One point, or undefined if none of its fields has a value. `series` is the measurement with its tags. */
export function pointLine(series: string, fields: Fields, time: bigint): string | undefined {
  let text = '';
  for (const key in fields) {
    const value = fields[key];
    if (typeof value === 'string') text += `,${key}="${value.replace(/[\n\r]/g, ' ').replace(/["\\]/g, '\\$&')}"`;
    else if (typeof value === 'boolean' || Number.isFinite(value)) text += `,${key}=${value}`;
  }
  return text ? `${series} ${text.slice(1)} ${time}` : undefined;
}

/** Seconds as nanoseconds, rounded to the microsecond: a double holds today's Unix time no more finely. */
export const nanoseconds = (seconds: number): bigint => BigInt(Math.round(seconds * 1e6)) * 1000n;

/** Times for one series. InfluxDB merges points that share a time, so each is at least 1 ns after the one before. */
export class RisingTime {
  private last?: bigint;

  next(wanted: bigint): bigint {
    this.last = this.last === undefined || wanted > this.last ? wanted : this.last + 1n;
    return this.last;
  }
}

/** The InfluxQL condition that a tag has this value. */
export const tagIs = (key: string, name: string): string => `"${key}" = '${tagValue(name).replaceAll("'", "\\'")}'`;
