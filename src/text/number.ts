export const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The value of text like "-12.5" or "1e-3", or NaN. Unlike `Number`, it takes neither "" nor "0x10" nor "1e999". */
export function plainNumber(text: string): number {
  const value = PLAIN_NUMBER.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}
