import { ANGLE_NAMES, coordinatesOf } from '../geometry/angles.ts';
import { show, unitSize } from '../geometry/units.ts';
import { pointAt } from '../geometry/vector.ts';
import { mapWorkspace } from '../kinematics/workspace/map.ts';
import { REGIONS, type WorkspaceMap } from '../kinematics/workspace/workspace.ts';
import type { Machine } from '../machine/machine.ts';
import { InputError } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';
import { base64Of, LEVEL, type Overlay, type Summary, type WorkspaceData } from './page-data.ts';

/** A finer map is drawn from every second cell, or every third: a screen shows no more. A cell takes 2.7 bytes. */
const MOST_CELLS = 700_000;
/** The overlay on a run is only an outline, and must cost the run little. */
const OVERLAY_CELLS = 40_000;

const percent = (share: number): string => `${figure(100 * share, 3)} %`;

function orientationText({ mechanism, angles, units }: Machine, { centre }: WorkspaceMap): string {
  if (!mechanism.translates) return 'any that the drives give';
  const turns = pointAt(coordinatesOf(centre, angles), 1).map((angle) => Number(angle.toFixed(9)));
  return turns.map((angle, i) => `${ANGLE_NAMES[angles][i]} ${show(angle, 'angle', units)}`).join(', ');
}

function summaryOf(machine: Machine, map: WorkspaceMap): Summary {
  const { units } = machine;
  const { bounds, volume, regions, grid } = map;
  const length = (value: number): string => show(Number(value.toFixed(9)), 'length', units);
  const facts: Summary['facts'] = [
    ['Orientation', orientationText(machine, map)],
    ['Step of the grid', length(grid.step)],
  ];
  if (!bounds) return { headline: 'No position can be reached', facts, notes: [] };
  const counts = REGIONS.map(() => 0);
  for (const region of regions) counts[region]++;
  const share = (region: (typeof REGIONS)[number]): string =>
    percent(counts[REGIONS.indexOf(region)] / (regions.length - counts[REGIONS.indexOf('outside')] || 1));
  for (const [k, axis] of [...'xyz'].entries())
    facts.push([axis, `${length(bounds.min[k])} to ${length(bounds.max[k])}`]);
  facts.push(
    ['Usable', share('usable')],
    ['Near a singularity', share('near-singular')],
    ['Cut off from home', share('cut-off')],
  );
  const digits = (volume / unitSize(units, 'length') ** 3).toLocaleString('en', { maximumSignificantDigits: 4 });
  return { headline: `${digits} ${units.length}³ within reach`, facts, notes: [] };
}

/** The map as the page draws it. Like the map's own grid, it has a layer of empty cells all round. */
export function workspaceDataOf(machine: Machine, map: WorkspaceMap): WorkspaceData {
  const [nx, ny, nz] = map.grid.counts;
  const stride = Math.ceil(Math.cbrt(map.regions.length / MOST_CELLS));
  const [mx, my, mz] = [nx, ny, nz].map((count) => Math.ceil((count - 1) / stride) + 1);
  const levels = new Uint8Array(mx * my * mz);
  const nearest = new Uint8Array(levels.length);
  for (let k = 0; k < nz; k += stride) {
    for (let j = 0; j < ny; j += stride) {
      for (let i = 0; i < nx; i += stride) {
        const index = i + nx * (j + ny * k);
        const region = REGIONS[map.regions[index]];
        const share = region === 'usable' ? map.conditioning[index] / machine.home.conditioning : 0;
        levels[(i + mx * (j + my * k)) / stride] = Math.min(255, LEVEL[region] + Math.round(100 * share));
      }
    }
  }
  const walls = map.walls.map(({ label }) => ({ label, share: 0 }));
  const either = (at: number): number[] => [Math.floor(at / stride), Math.ceil(at / stride)];
  for (const { index, wall } of map.boundary) {
    walls[wall].share += 1 / map.boundary.length;
    for (const k of either(Math.floor(index / nx / ny)))
      for (const j of either(Math.floor(index / nx) % ny))
        for (const i of either(index % nx)) nearest[i + mx * (j + my * k)] = wall + 1;
  }
  return {
    summary: summaryOf(machine, map),
    grid: { origin: map.grid.origin, step: map.grid.step * stride, counts: [mx, my, mz] },
    levels: base64Of(levels),
    nearest: base64Of(nearest),
    walls,
  };
}

/** A coarse workspace at the orientation of home, or why there is none. */
export function overlayOf(machine: Machine): Overlay {
  try {
    return workspaceDataOf(machine, mapWorkspace(machine, { cells: OVERLAY_CELLS }));
  } catch (error) {
    if (error instanceof InputError) return { problem: error.problem };
    throw error;
  }
}
