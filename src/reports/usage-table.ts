// How hard the drives and rods worked, and how close the shapes came: the words for the terminal and for the page.
import type { Report } from '../records/report.ts';
import type { DriveUsage } from '../records/usage.ts';
import { figure } from '../text/wording.ts';

/** Below this share of the largest value in its column, a value is rounding, and is shown as 0. */
const NEGLIGIBLE = 1e-6;

const percent = (share?: number): string => (share === undefined ? '' : ` (${Math.round(100 * share)} %)`);

/** The names of the columns, their units, and a row for each drive. A share of a limit stands in brackets. */
export function usageTable(drives: readonly DriveUsage[]): string[][] {
  const [{ unit, effortUnit }] = drives;
  const columns = [
    ['peak speed', `${unit}/s`, 'peakSpeed', 'speed'],
    ['acceleration', `${unit}/s²`, 'peakAcceleration', 'acceleration'],
    ['peak effort', effortUnit, 'peakEffort', 'effort'],
    ['RMS effort', effortUnit, 'rmsEffort', 'rmsEffort'],
    ['peak power', 'W', 'peakPower', 'power'],
  ] as const;
  const row = (usage: DriveUsage): string[] => [
    String(usage.drive),
    `${figure(usage.min)} to ${figure(usage.max)}${percent(usage.shares.stroke)}`,
    ...columns.map(([, , key, share]) => {
      const negligible = usage[key] < NEGLIGIBLE * Math.max(...drives.map((other) => other[key]));
      return figure(negligible ? 0 : usage[key], 3) + percent(usage.shares[share]);
    }),
  ];
  return [
    ['drive', 'stroke used', ...columns.map(([name]) => name)],
    ['', unit, ...columns.map(([, its]) => its)],
    ...drives.map(row),
  ];
}

export function rodsText({ rods }: Report): string | undefined {
  const force = (rod: NonNullable<typeof rods>[number]): string =>
    figure(Number((rod.peakTension > rod.peakCompression ? rod.peakTension : -rod.peakCompression).toFixed(6)), 3);
  return rods && `${rods.map(force).join(', ')} N at most (negative is compression)`;
}

export function clearanceText({ clearance, units }: Report): string | undefined {
  if (!clearance) return undefined;
  const { least, between, t, line } = clearance;
  const size = `${figure(Math.abs(least), 3)} ${units.length}`;
  return `${least < 0 ? `an overlap of ${size}` : size} between ${between.join(' and ')}, at ${t.toFixed(2)} s${line ? ` (line ${line})` : ''}`;
}

export function parasiticText({ parasitic = {}, units }: Report): string {
  const ranges = Object.entries(parasitic).map(([name, { min, max }]) => {
    const unit = 'xyz'.includes(name) ? units.length : units.angle;
    return `${name} ${figure(min, 3)} to ${figure(max, 3)} ${unit}`;
  });
  return ranges.join(', ');
}
