import { InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';

/** How much a folder of sessions may hold: its size, the age of its parts, or both. */
export interface KeepLimits {
  bytes?: number;
  seconds?: number;
}

const PREFIXES = ['', 'k', 'm', 'g', 't'];
const AGES: [names: RegExp, seconds: number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86_400],
  [/^(w|weeks?)$/, 604_800],
];
/** Less would not hold the few parts that are being written or sent. */
const LEAST = { bytes: 200e3, seconds: 1 };

function limitOf(text: string): [keyof KeepLimits, number] | undefined {
  const [, number, unit = ''] = /^\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*$/.exec(text.toLowerCase()) ?? [];
  const [size, prefix, binary] = /^([kmgt]?)(i?)b$|^[kgt]$/.exec(unit) ?? [];
  if (size) return ['bytes', Number(number) * (binary ? 1024 : 1000) ** PREFIXES.indexOf(prefix ?? unit)];
  const age = AGES.find(([names]) => names.test(unit));
  return age && ['seconds', Number(number) * age[1]];
}

/** Reads "20GB", "7d" or "20GB,7d". A bare "m" is refused: it might be megabytes, minutes or months. */
export function parseKeep(text: string, earlier: KeepLimits = {}): KeepLimits {
  const limits = { ...earlier };
  for (const item of text.split(',')) {
    const limit = limitOf(item);
    const refuse = (problem: string, cure: string): InputError =>
      new InputError(`--keep ${quote(text)} ${problem}`, cure);
    if (!limit) throw refuse('is neither a size nor an age', 'Write it like 20GB, 500MB, 1.5TB, 7d, 12h or 30min.');
    const [key, value] = limit;
    if (key in limits) throw refuse(`gives a second ${key === 'bytes' ? 'size' : 'age'}`, 'Give at most one of each.');
    if (value < LEAST[key]) throw refuse('would keep next to nothing', 'Give at least 200kB, or 1s.');
    limits[key] = value;
  }
  return limits;
}
