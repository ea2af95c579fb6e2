// The workspace in the user's units: the map, and what is measured on it.

import { type Convention, coordinatesOf, poseFrom } from '../geometry/angles.ts';
import { transformPoint } from '../geometry/transform.ts';
import { fromSI, POSE_QUANTITIES, toSI, type Units, unitSize } from '../geometry/units.ts';
import { type Box, boxAround, distance, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import { largestCylinder } from '../kinematics/workspace/cylinder.ts';
import type { Inspector } from '../kinematics/workspace/inspector.ts';
import { mapWorkspace, probeFor } from '../kinematics/workspace/map.ts';
import { CUT_OFF, NEAR_SINGULAR, OUTSIDE, USABLE } from '../kinematics/workspace/regions.ts';
import { TiltProbe } from '../kinematics/workspace/tilt-probe.ts';
import { type TiltRange, tiltRanges, travelFrom } from '../kinematics/workspace/travel.ts';
import type { Wall, WorkspaceMap } from '../kinematics/workspace/workspace.ts';
import type { Machine } from '../machine/machine.ts';
import { Mechanism } from '../mechanisms/mechanism.ts';
import { poseNames } from '../programs/coordinates.ts';
import { InputError } from '../text/input-error.ts';
import { counted } from '../text/wording.ts';
import { inverseKinematics, type PoseFinding, requireNumbers } from './kinematics.ts';

export interface WorkspaceOptions {
  /** What three angles mean. Default: the machine's convention. */
  angles?: Convention;
  /** The three angles that the platform holds. Default: those of home. */
  orientation?: readonly number[];
  /** The point of the platform that is mapped, in the platform frame. Default: the machine's tool point. */
  tool?: readonly number[];
  /** The side of a cell. Default: a round length that gives a grid of up to half a million cells. */
  step?: number;
  /** The pose of that point from which travel is measured. Default: home's position, at the orientation. */
  pose?: readonly number[];
}

export interface Bounds {
  min: number[];
  max: number[];
}

/** What ends the workspace somewhere. `drive` counts from 1. */
export type WorkspaceLimit = Wall;

/** How far a coordinate can fall (`min`, at most 0) and rise (`max`), and what stops it. Null where nothing does. */
export interface AxisTravel {
  axis: string;
  min: number | null;
  max: number | null;
  minLimit?: WorkspaceLimit;
  maxLimit?: WorkspaceLimit;
}

/** Lengths are in `units.length`, and volumes in its cube. Positions are those of the tool point in the base frame. */
export interface WorkspaceReport {
  machine: string;
  units: Units;
  angles: Convention;
  /** Null for a machine that cannot move about at one orientation. */
  orientation: number[] | null;
  tool: number[];
  step: number;
  /** How many cells have their centre in the workspace. */
  cells: number;
  /** Of the positions on home's side of the base that solve the inverse kinematics and break no limit. */
  volume: number;
  /** The parts of that volume. Only `usable` can be reached from home without a dry run failing. */
  parts: { usable: number; nearSingular: number; cutOff: number };
  /** These three are null where there is nothing to measure. The cylinder is upright, centred on home, and usable. */
  bounds: Bounds | null;
  conditioning: { least: number; mean: number; greatest: number } | null;
  cylinder: { centre: number[]; radius: number; height: number } | null;
  /** Each limit with its share of the boundary and the box around that part, largest first. */
  limits: (WorkspaceLimit & { share: number; bounds: Bounds })[];
  /** Has no axes if the machine cannot stand at the pose; the findings then say why. */
  travel: { pose: number[]; axes: AxisTravel[]; findings: PoseFinding[] };
  /** For a tripod: how far it can tilt from level at several heights, in its worst direction and in its best. */
  tilt?: TiltRange[];
  warnings: string[];
}

/** Below this many cells the map shows little, and the volume is off by more than a per cent. */
const FEW_CELLS = 100;

/** The same machine in the same place, with another tool point. Its limits do not depend on that. */
function withTool(machine: Machine, tool: Vec3): Machine {
  const { mechanism, home, platform, payload } = machine;
  const shift = subtract(tool, machine.tool);
  const pose = home.pose.slice();
  pose.set(transformPoint(home.pose, shift));
  return {
    ...machine,
    tool,
    mechanism: new Mechanism(mechanism.kind, mechanism.layout, shift),
    home: { ...home, pose },
    platform: { ...platform, centre: subtract(platform.centre, shift) },
    payload: { ...payload, centre: subtract(payload.centre, shift) },
  };
}

const tidy = (value: number): number => Number(value.toPrecision(9));
const userWall = (wall: Wall): Wall => (wall.drive === undefined ? wall : { ...wall, drive: wall.drive + 1 });

function travelOf(
  machine: Machine,
  inspector: Inspector,
  pose: readonly number[],
  angles: Convention,
): WorkspaceReport['travel'] {
  const { units, mechanism } = machine;
  const solution = inverseKinematics(machine, pose, { angles });
  const { findings } = solution;
  if (solution.verdict === 'fail' || !solution.pose || !solution.drives) return { pose: [...pose], axes: [], findings };
  const coordinates = toSI(solution.pose, POSE_QUANTITIES, units);
  const drives = toSI(solution.drives, mechanism.quantities, units);
  const start =
    mechanism.dependent.length > 0
      ? { coordinates: coordinatesOf(poseFrom(coordinates, angles), 'rpy'), angles: 'rpy' as const, drives }
      : { coordinates, angles, drives };
  const axes = mechanism.free.map((axis): AxisTravel => {
    const [down, up] = [-1, 1].map((sign) => {
      const { distance, wall } = travelFrom(inspector, start, [0, 0, 0, 0, 0, 0].with(axis, sign));
      if (wall === undefined) return { by: null };
      return {
        by: tidy((sign * distance) / unitSize(units, POSE_QUANTITIES[axis])),
        limit: userWall(inspector.walls[wall]),
      };
    });
    return { axis: poseNames(start.angles)[axis], min: down.by, max: up.by, minLimit: down.limit, maxLimit: up.limit };
  });
  return { pose: solution.pose, axes, findings };
}

function tiltOf({ home, units }: Machine, inspector: Inspector): TiltRange[] {
  const start = { coordinates: coordinatesOf(home.pose, 'rpy'), angles: 'rpy' as const, drives: home.drives };
  return tiltRanges(inspector, start).map((range) => {
    const [z, least, greatest] = fromSI(
      [range.z, range.least, range.greatest],
      ['length', 'angle', 'angle'],
      units,
    ).map(tidy);
    return { z, least, greatest };
  });
}

function censusOf({ regions, conditioning }: WorkspaceMap): {
  counts: number[];
  cells: number;
  conditioning: WorkspaceReport['conditioning'];
} {
  const counts = [0, 0, 0, 0];
  let [least, sum, greatest] = [Infinity, 0, 0];
  for (let i = 0; i < regions.length; i++) {
    if (regions[i] === OUTSIDE) continue;
    counts[regions[i]]++;
    least = Math.min(least, conditioning[i]);
    greatest = Math.max(greatest, conditioning[i]);
    sum += conditioning[i];
  }
  const cells = counts.reduce((a, b) => a + b);
  const short = (value: number): number => Number(value.toPrecision(6));
  return {
    counts,
    cells,
    conditioning: cells > 0 ? { least: short(least), mean: short(sum / cells), greatest: short(greatest) } : null,
  };
}

/** The walls that bound the map, by their index, each with its cells. The largest comes first. */
export function wallsInUse({ walls, boundary }: WorkspaceMap): { wall: number; positions: Vec3[] }[] {
  const parts = walls.map((_, wall) => ({ wall, positions: [] as Vec3[] }));
  for (const { wall, position } of boundary) parts[wall].positions.push(position);
  return parts.filter(({ positions }) => positions.length > 0).sort((a, b) => b.positions.length - a.positions.length);
}

function requireOptions({ orientation, tool, step }: WorkspaceOptions): void {
  for (const [what, values] of Object.entries({ 'the orientation': orientation, 'the tool point': tool })) {
    if (values && values.length !== 3) throw new InputError(`${what} has ${values.length} numbers`, 'Give three.');
    requireNumbers(values ?? [], what);
  }
  if (step !== undefined && !(step > 0)) throw new InputError(`the step is ${step}`, 'Give a length above 0.');
  requireNumbers([step ?? 1], 'the step');
}

/** Maps where the tool point can go at one orientation. `machine` has the tool point that was mapped. */
export function surveyWorkspace(
  stated: Machine,
  options: WorkspaceOptions,
): { machine: Machine; map: WorkspaceMap; report: WorkspaceReport } {
  requireOptions(options);
  const { units } = stated;
  const { angles = stated.angles, tool, step } = options;
  const unit = unitSize(units, 'length');
  const lengths = (point: Vec3): number[] => point.map((value) => Number((value / unit).toFixed(9)));
  const userBox = ({ min, max }: Box): Bounds => ({ min: lengths(min), max: lengths(max) });
  const machine = tool ? withTool(stated, scale(pointAt(tool), unit)) : stated;
  const { dependent, translates } = machine.mechanism;
  const centre = fromSI(coordinatesOf(machine.home.pose, angles), POSE_QUANTITIES, units);
  if (options.orientation && dependent.length === 0) centre.splice(3, 3, ...options.orientation);
  const orientation = poseFrom(toSI(centre, POSE_QUANTITIES, units), angles);

  const probe = probeFor(machine, orientation);
  const travel = travelOf(machine, probe.inspector, options.pose ?? centre, angles);
  const map = mapWorkspace(machine, { orientation, step: step && step * unit, probe });
  const { counts, cells, conditioning } = censusOf(map);
  const volume = map.volume / unit ** 3;
  const part = (region: number): number => tidy((volume * counts[region]) / (cells || 1));
  const home = pointAt(orientation);
  const cylinder = map.bounds && translates && largestCylinder(probe, home, distance(map.bounds.min, map.bounds.max));
  const warnings = [
    dependent.length > 0 &&
      options.orientation &&
      `a machine with three drives cannot ${translates ? 'choose' : 'hold'} an orientation, so the one given was not used`,
    machine.shapes.length > 0 && 'the shapes of the machine file are not checked here, but in a dry run',
    cells === 0 && 'no cell is in the workspace: there is none at this orientation, or it is smaller than the step',
    cells > 0 &&
      cells < FEW_CELLS &&
      `only ${counted(cells, 'cell is', 'cells are')} in the workspace; take a finer step`,
  ];
  const report: WorkspaceReport = {
    machine: machine.name,
    units,
    angles,
    orientation: translates ? centre.slice(3).map((angle) => Number(angle.toFixed(12))) : null,
    tool: lengths(machine.tool),
    step: tidy(map.grid.step / unit),
    cells,
    volume: tidy(volume),
    parts: { usable: part(USABLE), nearSingular: part(NEAR_SINGULAR), cutOff: part(CUT_OFF) },
    bounds: map.bounds ? userBox(map.bounds) : null,
    conditioning,
    cylinder: cylinder
      ? { centre: lengths(home), radius: tidy(cylinder.radius / unit), height: tidy(cylinder.height / unit) }
      : null,
    limits: wallsInUse(map).map(({ wall, positions }) => ({
      ...userWall(map.walls[wall]),
      share: tidy(positions.length / map.boundary.length),
      bounds: userBox(boxAround(positions)),
    })),
    travel,
    ...(probe instanceof TiltProbe && { tilt: tiltOf(machine, probe.inspector) }),
    warnings: warnings.filter((warning) => typeof warning === 'string'),
  };
  return { machine, map, report };
}
