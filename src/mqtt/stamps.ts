import type { StreamSettings } from '../machine/mqtt-settings.ts';
import { plainNumber } from '../text/number.ts';

const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 } as const;
const ISO = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[+-]\d\d(?::?\d\d)?)?$/i;

/** A number, also one that was sent as text. NaN for anything else. */
export function numberOf(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && value.length < 64 ? plainNumber(value) : Number.NaN;
}

/** Seconds, or NaN. Text without a zone is UTC; digits finer than a millisecond are kept. */
export function readStamp(value: unknown, unit: StreamSettings['timeUnit']): number {
  const iso = typeof value === 'string' ? ISO.exec(value) : null;
  if (iso) {
    const [, day, time, fraction = '0', zone = 'Z'] = iso;
    const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
    return Date.parse(`${day}T${time}${offset}`) / 1000 + Number(`0.${fraction}`);
  }
  const count = numberOf(value);
  if (unit) return unit === 'iso' ? Number.NaN : count / PER_SECOND[unit];
  // 1e11 seconds are 3,000 years, and 1e11 milliseconds ended in 1973.
  return count / (count >= 1e17 ? 1e9 : count >= 1e14 ? 1e6 : count >= 1e11 ? 1e3 : 1);
}

/** Unix seconds as the stream writes them, to the microsecond. */
export function writeStamp(seconds: number, unit: StreamSettings['timeUnit'] = 's'): number | string {
  const micros = Math.round(seconds * 1e6);
  if (unit !== 'iso') return unit === 'ns' ? micros * 1e3 : micros / (1e6 / PER_SECOND[unit]);
  return new Date(Math.floor(micros / 1e3)).toISOString().replace('Z', `${String(micros % 1e3).padStart(3, '0')}Z`);
}
