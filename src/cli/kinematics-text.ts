// What `fk`, `ik` and `workspace` print alike.
import type { Convention } from '../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, type Units } from '../geometry/units.ts';
import { poseNames } from '../programs/coordinates.ts';
import type { Assessment, PoseFinding, Standing } from '../runs/kinematics.ts';
import { figure } from '../text/wording.ts';

/** Enough for a tenth of a micrometre, or a microradian, in each unit. */
const DECIMALS = { mm: 4, m: 7, um: 1, in: 6, deg: 4, rad: 6 };

const rounded = (value: number, quantity: Quantity, units: Units): string =>
  String(Number(value.toFixed(DECIMALS[units[quantity]])));

/** Comma-separated, so that it can be pasted into the next command. */
export const listText = (values: readonly number[], quantities: readonly Quantity[], units: Units): string =>
  values.map((value, i) => rounded(value, quantities[i], units)).join(',');

export const poseText = (pose: readonly number[], angles: Convention, units: Units): string =>
  `${listText(pose, POSE_QUANTITIES, units)}  (${poseNames(angles).join(', ')}; ${units.length}, ${units.angle})`;

export const fact = (name: string, text: string): string => `${name.padEnd(13)} ${text}`;

export const findingLines = (findings: readonly PoseFinding[]): string[] =>
  findings.map(({ severity, kind, message }) => `${severity.toUpperCase()}  ${kind.padEnd(11)}  ${message}`);

export function assessmentLines({ conditioning, transmission, findings }: Assessment, atHome: number): string[] {
  const lines = findingLines(findings);
  if (conditioning === undefined || !transmission) return lines;
  return [
    fact(
      'conditioning',
      `${figure(conditioning, 3)}, ${Math.round((100 * conditioning) / atHome)} % of its value at home`,
    ),
    fact('transmission', transmission.map((value) => value.toFixed(2)).join(', ')),
    ...lines,
  ];
}

export const standingText = ({ conditioning, withinLimits }: Standing): string =>
  `conditioning ${conditioning.toFixed(3)}${withinLimits ? '' : ', breaks a limit'}`;

/** Numbered rows, with the second column aligned. */
export function numberedLines(rows: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...rows.map(([first]) => first.length));
  return rows.map(([first, second], i) => `${String(i + 1).padStart(4)}  ${first.padEnd(width)}  ${second}`);
}
