import { type Quantity, type Units, unitSize } from '../../geometry/units.ts';

export const UNKNOWN = '–';

/** What the last digit of a reading is worth at most: 10 µm, and about 0.01°. */
const RESOLUTION = { length: 1e-5, angle: 2e-4 };

export function fixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return UNKNOWN;
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace('-', '') : text.replace('-', '−');
}

export const unitName = (units: Units, quantity: Quantity): string => units[quantity].replace('um', 'µm');

/** An SI value in the user's unit, with a steady number of decimals, so that a changing reading stands still. */
export function reading(value: number, quantity: Quantity, units: Units, extraDecimals = 0): string {
  const size = unitSize(units, quantity);
  const decimals = Math.max(0, Math.ceil(Math.log10(size / RESOLUTION[quantity]) - 1e-9) + extraDecimals);
  if (!Number.isFinite(value)) return UNKNOWN;
  return fixed(value / size, decimals) + (units[quantity] === 'deg' ? '°' : ` ${unitName(units, quantity)}`);
}

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `value`. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

export function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
