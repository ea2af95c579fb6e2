// The answers of `fk` and `ik` as text, and the parts that `workspace` prints in the same way.

import type { Convention } from '../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity, type Units } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Assessment, ForwardSolution, InverseSolution, PoseFinding, Standing } from '../pipeline/kinematics.ts';
import { poseNames } from '../programs/coordinates.ts';
import { counted, figure } from '../text/wording.ts';

/** Enough for a tenth of a micrometre, or a microradian, in each unit. */
const DECIMALS = { mm: 4, cm: 5, m: 7, um: 1, in: 6, deg: 4, rad: 6 };

const rounded = (value: number, quantity: Quantity, units: Units): string =>
  String(Number(value.toFixed(DECIMALS[units[quantity]])));

/** Comma-separated, so that it can be pasted into the next command. */
export const listText = (values: readonly number[], quantities: readonly Quantity[], units: Units): string =>
  values.map((value, i) => rounded(value, quantities[i], units)).join(',');

const poseText = (pose: readonly number[], angles: Convention, units: Units): string =>
  `${listText(pose, POSE_QUANTITIES, units)}  (${poseNames(angles).join(', ')}; ${units.length}, ${units.angle})`;

export const fact = (name: string, text: string): string => `${name.padEnd(13)} ${text}`;

export const findingLines = (findings: readonly PoseFinding[]): string[] =>
  findings.map(({ severity, kind, message }) => `${severity.toUpperCase()}  ${kind.padEnd(11)}  ${message}`);

function assessmentLines({ conditioning, transmission, findings }: Assessment, atHome: number): string[] {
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

const standingText = ({ conditioning, withinLimits }: Standing): string =>
  `conditioning ${conditioning.toFixed(3)}${withinLimits ? '' : ', breaks a limit'}`;

/** Numbered rows, with the second column aligned. */
function numberedLines(rows: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...rows.map(([first]) => first.length));
  return rows.map(([first, second], i) => `${String(i + 1).padStart(4)}  ${first.padEnd(width)}  ${second}`);
}

const SEARCHED =
  'note: the drives cannot go here straight from home, so a search chose the assembly mode. Choose it with --near.';

function modeLines({ poses = [], modes = [], complete, units }: ForwardSolution): string[] {
  const rows = modes.map(
    (mode, i) =>
      [
        listText(poses[i], POSE_QUANTITIES, units),
        `${standingText(mode)}${mode.homeSide ? '' : ', beyond a singularity'}`,
      ] as const,
  );
  return [
    '',
    `${counted(poses.length, 'assembly mode')}${complete ? '' : '; one may be missing, as not every solution could be followed'}`,
    ...numberedLines(rows),
  ];
}

export function forwardText({ home }: Machine, solution: ForwardSolution, all = false): string {
  const { pose, angles, units, searched } = solution;
  return [
    ...(pose ? [fact('pose', poseText(pose, angles, units))] : []),
    ...assessmentLines(solution, home.conditioning),
    ...(searched ? [SEARCHED] : []),
    ...(all ? modeLines(solution) : []),
  ].join('\n');
}

/** With `completed`, the user gave only the free coordinates, so the whole pose is shown too. */
export function inverseText({ home, mechanism }: Machine, solution: InverseSolution, completed: boolean): string {
  const { drives, pose, angles, units, branches } = solution;
  const { quantities } = mechanism;
  const signs = (branch: number[]): string => branch.map((sign) => (sign > 0 ? '+' : '-')).join('');
  const rows = branches?.map(
    (each) => [`${signs(each.branch)}  ${listText(each.drives, quantities, units)}`, standingText(each)] as const,
  );
  return [
    ...(drives ? [fact('drives', `${listText(drives, quantities, units)}  (${units[quantities[0]]})`)] : []),
    ...(pose && completed ? [fact('pose', poseText(pose, angles, units))] : []),
    ...assessmentLines(solution, home.conditioning),
    ...(rows ? ['', counted(rows.length, 'branch', 'branches'), ...numberedLines(rows)] : []),
  ].join('\n');
}
