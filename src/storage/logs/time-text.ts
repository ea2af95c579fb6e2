// Dates and times of day, as text.

export const DAY = 86_400;

const DATE = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T _]+|$)/i;
const CLOCK =
  /(?:^|[T _,])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(Z|UTC|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?$/i;

export interface Moment {
  /** Unix seconds if it is `dated`, and otherwise seconds from midnight. Without a zone it is taken as UTC. */
  seconds: number;
  /** Only a date that begins with its year counts: 01/02/2026 could be either of two days. */
  dated: boolean;
  zoned: boolean;
}

/** Reads the likes of "2026-03-01T12:00:00.5+01:00", "2026-03-01 12:00:00,5" and "1/3/2026 12:00:00 PM". */
export function momentOf(text: string): Moment | undefined {
  if (text.length > 60) return undefined;
  const date = DATE.exec(text);
  const clock = CLOCK.exec(text);
  if (!clock && date?.[0] !== text) return undefined;
  const [, hours = '0', minutes = '0', seconds = '0', half, utc, sign, zoneHours = '0', zoneMinutes = '0'] =
    clock ?? [];
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const zone = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const second = Number(seconds.replace(',', '.'));
  const midnight = date ? new Date(Date.UTC(Number(date[1]), Number(date[2]) - 1, Number(date[3]))) : new Date(0);
  const noSuchDay = date && midnight.getUTCMonth() !== Number(date[2]) - 1;
  if (noSuchDay || hour > 24 || Number(minutes) > 59 || second >= 61) return undefined;
  return {
    seconds: midnight.getTime() / 1000 + 3600 * hour + 60 * Number(minutes) - zone + second,
    dated: date !== null,
    zoned: utc !== undefined || sign !== undefined,
  };
}

/** True for a number that can be Unix seconds of a machine's log: from 2001 to 2100. */
export const isUnixTime = (seconds: number): boolean => seconds >= 1e9 && seconds < 4.1e9;
