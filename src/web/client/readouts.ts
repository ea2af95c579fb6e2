import { ANGLE_NAMES, coordinatesOf } from '../../geometry/angles.ts';
import { POSE_QUANTITIES } from '../../geometry/units.ts';
import { clamp } from '../../geometry/vector.ts';
import type { Severity } from '../../records/finding.ts';
import { AT, type Row } from '../row.ts';
import { button, el, fill, icon, onChange, setText } from './dom.ts';
import { reading, UNKNOWN } from './format.ts';
import { postureOf } from './postures.ts';
import type { RunState, View } from './run-state.ts';

/** The tool's pose at the cursor. */
export function poseView(state: RunState): View {
  const { angles, units } = state.machine;
  const names = ['x', 'y', 'z', ...ANGLE_NAMES[angles]];
  const values = names.map(() => el('dd', {}, UNKNOWN));
  const items = names.map((name, i) => el('div', {}, el('dt', {}, name), values[i]));
  return {
    element: el('dl', { class: 'pose', 'aria-label': `Pose of the ${state.counterpart.toLowerCase()}` }, ...items),
    draw() {
      const { row, mechanism } = state;
      const posture = row && postureOf(row, mechanism, 'machine');
      const coordinates = posture && coordinatesOf(posture.pose, angles);
      for (const [i, value] of values.entries())
        setText(value, reading(coordinates?.[i] ?? Number.NaN, POSE_QUANTITIES[i], units));
    },
  };
}

function driveCell(state: RunState, i: number): { element: HTMLElement; show(row: Row, level?: Severity): void } {
  const { units, drives } = state.machine;
  const { min = Number.NaN, max = Number.NaN } = drives[i];
  const quantity = state.mechanism.quantities[i];
  const [mark, position, left] = [el('span'), el('strong', {}, UNKNOWN), el('small')];
  const needle = el('i');
  const element = button(undefined, () => state.toggleFocus(i));
  const ifChanged = onChange();
  element.title = `Single out drive ${i + 1} in the plots`;
  element.style.setProperty('--drive', `var(--drive-${i + 1})`);
  const name = el('span', { class: 'name' }, el('i'), `Drive ${i + 1}`, mark);
  fill(element, name, position, max > min && el('span', { class: 'stroke' }, needle), left);
  return {
    element,
    show(row, level) {
      const [q, margin] = [row[AT.drives + i], row[AT.margin + i]];
      const room = `${reading(Math.abs(margin), quantity, units, -1)} ${margin < 0 ? 'over' : 'left'}`;
      setText(position, reading(q, quantity, units));
      setText(left, Number.isFinite(margin) ? room : '');
      needle.style.left = `${100 * clamp((q - min) / (max - min), 0, 1)}%`;
      element.setAttribute('aria-pressed', String(state.focus === i));
      ifChanged([level], () => {
        element.className = level ?? '';
        fill(mark, level && icon(level), level && el('span', { class: 'unseen' }, level));
      });
    },
  };
}

/** Each drive at the cursor, between its limits. */
export function drivesView(state: RunState): View {
  const cells = state.machine.drives.map((_, i) => driveCell(state, i));
  return {
    element: el('div', { class: 'drives', role: 'group', 'aria-label': 'Drives' }, ...cells.map((one) => one.element)),
    draw() {
      const { row } = state;
      if (row) for (const [i, level] of state.driveStates().entries()) cells[i].show(row, level);
    },
  };
}
