import type { Transform } from '../../geometry/transform.ts';
import { show, type Units, unitSize } from '../../geometry/units.ts';
import { type Box, eachAxis, pointAt, subtract } from '../../geometry/vector.ts';
import { InputError } from '../../text/input-error.ts';
import { figure } from '../../text/wording.ts';
import { DriveProbe } from './drive-probe.ts';
import { cellCount, gridOver } from './grid.ts';
import { INSIDE, type Probe, type WorkspaceModel } from './inspector.ts';
import { PoseProbe } from './pose-probe.ts';
import { CUT_OFF, markCutOff, NEAR_SINGULAR, USABLE } from './regions.ts';
import { surfaceOf } from './surface.ts';
import { TiltProbe } from './tilt-probe.ts';
import type { Grid, WorkspaceMap } from './workspace.ts';

/** A cell takes 6 bytes and a few microseconds. */
const MOST_CELLS = 40_000_000;
const USUAL_CELLS = 500_000;
const SURVEY_CELLS = 100_000;
/** So many points at the surface put the volume within a few thousandths. A coarser map takes fewer. */
const SURFACE_SAMPLES = 100_000;
const SURVEY_SAMPLES = 5000;

export interface MapOptions {
  /** Only its rotation counts. Default: that of home. It is not used for a machine that cannot hold one. */
  orientation?: Transform;
  /** The side of a cell. Default: a round length that gives a grid of at most about `cells`. */
  step?: number;
  cells?: number;
  /** From `probeFor`, for a caller that has made one already. */
  probe?: Probe;
}

export function probeFor(machine: WorkspaceModel, orientation: Transform): Probe {
  if (machine.mechanism.translates) return new PoseProbe(machine, orientation);
  return machine.mechanism.endless ? new DriveProbe(machine) : new TiltProbe(machine);
}

const sizeOf = ({ min, max }: Box): number => subtract(max, min).reduce((product, side) => product * side);

/** The finest round length, in the user's unit, at which the box has at most this many cells. */
function roundStep(box: Box, cells: number, units: Units): number {
  const unit = unitSize(units, 'length');
  const least = Math.cbrt(sizeOf(box) / cells) / unit || 1;
  const decade = 10 ** Math.floor(Math.log10(least));
  return unit * decade * ([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].find((digit) => digit * decade >= least) ?? 10);
}

function gridFor(box: Box, centre: Transform, units: Units, options: MapOptions): Grid {
  const { cells = USUAL_CELLS, step = roundStep(box, cells, units) } = options;
  const grid = gridOver(box, centre, step);
  if (!(cellCount(grid) <= MOST_CELLS)) {
    throw new InputError(
      `a step of ${show(step, 'length', units)} needs more than ${figure(MOST_CELLS / 1e6)} million cells, which is the limit`,
      `Give a step of ${show(roundStep(box, 0.9 * MOST_CELLS, units), 'length', units)} or more.`,
    );
  }
  return grid;
}

function scan(probe: Probe, grid: Grid): Pick<WorkspaceMap, 'grid' | 'regions' | 'conditioning'> {
  const { origin, step, counts } = grid;
  const { leastConditioning } = probe.inspector;
  const regions = new Uint8Array(cellCount(grid));
  const conditioning = new Float32Array(regions.length);
  for (let k = 1; k < counts[2] - 1; k++) {
    for (let j = 1; j < counts[1] - 1; j++) {
      for (let i = 1; i < counts[0] - 1; i++) {
        if (probe.wallAt(origin[0] + i * step, origin[1] + j * step, origin[2] + k * step) !== INSIDE) continue;
        const index = i + counts[0] * (j + counts[1] * k);
        const value = probe.conditioning();
        conditioning[index] = Math.abs(value);
        regions[index] = Math.abs(value) < leastConditioning ? NEAR_SINGULAR : value < 0 ? CUT_OFF : USABLE;
      }
    }
  }
  return { grid, regions, conditioning };
}

/**
 * The probe's box knows only the reach of each leg. Where gaps, cones or collisions leave less than a quarter of it,
 * a coarse survey gives a smaller box, which can miss an island that is smaller than the survey's step.
 */
function narrowed(probe: Probe, box: Box, centre: Transform): Box {
  const step = Math.cbrt(sizeOf(box) / SURVEY_CELLS);
  const { bounds } = surfaceOf(probe, scan(probe, gridOver(box, centre, step)), SURVEY_SAMPLES);
  if (!bounds) return box;
  const found = {
    min: eachAxis((axis) => Math.max(box.min[axis], bounds.min[axis] - 2 * step)),
    max: eachAxis((axis) => Math.min(box.max[axis], bounds.max[axis] + 2 * step)),
  };
  return sizeOf(found) < sizeOf(box) / 4 ? found : box;
}

/** Maps the workspace. Throws an InputError if it has no end, or if the step is too fine. */
export function mapWorkspace(machine: WorkspaceModel & { units: Units }, options: MapOptions = {}): WorkspaceMap {
  const centre = (options.orientation ?? machine.home.pose).slice();
  centre.set(pointAt(machine.home.pose));
  const { probe = probeFor(machine, centre) } = options;
  // Stepping over the drives gives a tight box, and finds only what is joined to home.
  const byPose = !(probe instanceof DriveProbe);
  const point = { min: pointAt(centre), max: pointAt(centre) };
  const box = probe.box && byPose ? narrowed(probe, probe.box, centre) : (probe.box ?? point);
  const cells = scan(probe, gridFor(box, centre, machine.units, options));
  if (byPose) markCutOff(probe, cells.grid, cells.regions, centre);
  const surface = surfaceOf(probe, cells, Math.min(SURFACE_SAMPLES, options.cells ?? Infinity));
  return { centre, walls: probe.inspector.walls, ...cells, ...surface };
}
