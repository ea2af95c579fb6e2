// Forward and inverse kinematics for one configuration, in the user's units, with a dry run's checks of the geometry.

import { type Configuration, configurationAt, PathPoint } from '../checks/path.ts';
import { type Convention, coordinatesOf, poseFrom, TURN, turnAboutZ } from '../geometry/angles.ts';
import type { Transform } from '../geometry/transform.ts';
import { fromSI, POSE_QUANTITIES, toSI, type Units, unitSize } from '../geometry/units.ts';
import { allBranches } from '../kinematics/branches.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { marginOf } from '../kinematics/limits.ts';
import { allPostures, type Postures } from '../kinematics/postures.ts';
import { byDistance, modeFromHome, modeNear } from '../machine/assembly-mode.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { coordinatesText } from '../mechanisms/layout.ts';
import { pivotOf } from '../programs/settings.ts';
import { Space } from '../programs/space.ts';
import { type Finding, type Verdict, verdictOf } from '../records/finding.ts';
import { InputError } from '../text/input-error.ts';
import { counted } from '../text/wording.ts';
import { Monitor } from './monitor.ts';

/** A finding at one configuration, which has no times. */
export type PoseFinding = Pick<
  Finding,
  'kind' | 'check' | 'severity' | 'drive' | 'worst' | 'limit' | 'unit' | 'message'
>;

/** How the machine stands at one configuration. Where it cannot be assembled there are only findings. */
export interface Assessment {
  /** 0 in a parallel singularity, 1 at best. */
  conditioning?: number;
  /** For each drive: 0 at its dead centre, 1 at best. */
  transmission?: number[];
  findings: PoseFinding[];
}

interface Solution extends Assessment {
  machine: string;
  units: Units;
  angles: Convention;
}

interface PoseOptions {
  /** What the three angles of a pose mean. Default: the machine's convention. */
  angles?: Convention;
  /** The point of the platform, in its frame, that the angles turn about. x, y and z are the tool point's before the turn. */
  pivot?: readonly number[];
}

export interface ForwardOptions extends PoseOptions {
  /** Gives the assembly mode nearest to this pose. Default: the one that the machine moves into from home. */
  near?: readonly number[];
  /** Also lists every assembly mode. The first call takes about a second. */
  all?: boolean;
  /** Also checks the machine's shapes, for which Rapier must have been loaded. */
  withShapes?: boolean;
}

/** How the machine would stand in one of several solutions. */
export interface Standing {
  conditioning: number;
  withinLimits: boolean;
}

export interface ForwardSolution extends Solution {
  drives: number[];
  /** Absent if the legs cannot be assembled. */
  pose?: number[];
  /** True if the drives cannot go there straight from home, so that a search chose the assembly mode. */
  searched: boolean;
  /** With `all`: the pose of every assembly mode, nearest to `pose` first, and in the same order how each stands. */
  poses?: number[][];
  modes?: (Standing & { homeSide: boolean })[];
  /** With `all`: false if the method could not account for every solution, so that a mode may be missing. */
  complete?: boolean;
}

export interface InverseOptions extends PoseOptions {
  /** Also lists every branch. */
  all?: boolean;
  /** Also checks the machine's shapes, for which Rapier must have been loaded. */
  withShapes?: boolean;
}

export interface InverseSolution extends Solution {
  verdict: Verdict;
  /** All six coordinates, also where only the free ones were given. Absent, like `drives`, if out of reach. */
  pose?: number[];
  drives?: number[];
  /** With `all`: every solution, the machine's own first. `branch` is 1 or -1 for each leg, as in the machine file. */
  branches?: (Standing & { branch: number[]; drives: number[] })[];
}

function assess(machine: Machine, configuration: Configuration, withShapes = false): Assessment {
  const { checks, log } = new Monitor(withShapes ? machine : { ...machine, shapes: [] }, {});
  const path = new PathPoint(machine, 'these drive positions');
  checks.configuration(0, 0, path.moveTo(configuration));
  const findings = log.finish().map(({ kind, check, severity, drive, worst, limit, unit, message }) => {
    const timeless = message.replace(', at 0.00 s', '').replace('platform starts beyond', 'platform is beyond');
    return { kind, check, severity, ...(drive === undefined ? {} : { drive }), worst, limit, unit, message: timeless };
  });
  if (!configuration.reachable) {
    // The drives of a pose that is out of reach do not exist, so neither do their limits.
    const limits = configuration.reach.miss > 0 ? [] : findings.filter(({ kind }) => kind !== 'unreachable');
    return { findings: [...findings.filter(({ kind }) => kind === 'unreachable'), ...limits] };
  }
  const transmission = [...path.jacobian.transmission(new Float64Array(machine.drives.length))];
  return { conditioning: path.jacobian.conditioning(), transmission, findings };
}

/** A machine is at most 50 m across, so no real value is this large in any unit, and its square does not overflow. */
const LARGEST_VALUE = 1e12;

export function requireNumbers(values: readonly number[], what: string): void {
  if (values.every((value) => Math.abs(value) <= LARGEST_VALUE)) return;
  throw new InputError(`${what} has a value that is not a number, or is above 1e12`, 'Check the values.');
}

/** What turns coordinates about a pivot into the tool point's, and back. */
function spaceOf(machine: Machine, angles: Convention, pivot?: readonly number[]): Space {
  if (pivot) requireNumbers(pivot, 'the pivot');
  if (pivot && pivot.length !== 3) throw new InputError('the pivot is not a point', 'Give its x, y and z.');
  return new Space(machine, { space: 'pose', angles, partial: false }, pivotOf({ pivot }, machine));
}

/** A pose as a user gives it, in SI units. The free coordinates may be given alone. */
function statedPose(
  machine: Machine,
  pose: readonly number[],
  angles: Convention,
  pivot?: readonly number[],
): { values: Float64Array; angles: Convention; partial: boolean } {
  const { units, home } = machine;
  const { free, dependent } = machine.mechanism;
  requireNumbers(pose, 'the pose');
  if (pose.length === 6)
    return {
      values: spaceOf(machine, angles, pivot).toTool(toSI(pose, POSE_QUANTITIES, units)),
      angles,
      partial: false,
    };
  if (pose.length !== free.length) {
    const cure = `Give ${dependent.length > 0 ? `${coordinatesText(free)}, or ` : ''}x, y, z and three angles.`;
    throw new InputError(`the pose has ${counted(pose.length, 'number')}`, cure);
  }
  const values = coordinatesOf(home.pose, 'rpy');
  for (const [i, index] of free.entries()) values[index] = pose[i] * unitSize(units, POSE_QUANTITIES[index]);
  return { values: spaceOf(machine, 'rpy', pivot).toTool(values), angles: 'rpy', partial: true };
}

/** A pose in the user's units. On a ring machine, the turn about z counts the whole turns that the drives have made. */
function userPose(machine: Machine, { pose, drives }: Configuration, space: Space): number[] {
  const { mechanism, home, units } = machine;
  const { angles } = space.format;
  const coordinates = space.fromTool(coordinatesOf(pose, angles));
  if (mechanism.endless) {
    // The median, so that a segment given in another turn than the rest, 345 for -15, does not count.
    const moved = drives.map((q, i) => q - home.drives[i]).sort()[drives.length >> 1];
    const turns = Math.round((coordinatesOf(home.pose, 'rpy')[5] + moved - turnAboutZ(coordinates, angles)) / TURN);
    const signs = POSE_QUANTITIES.map((_, i) => turnAboutZ(Object.assign([0, 0, 0, 0, 0, 0], { [i]: 1 }), angles));
    const aboutZ = signs.findIndex((sign) => sign !== 0);
    coordinates[aboutZ] += signs[aboutZ] * turns * TURN;
  }
  return fromSI(coordinates, POSE_QUANTITIES, units);
}

function standing(machine: Machine, at: Jacobian, pose: Transform, q: Float64Array): Standing {
  at.update(pose, q);
  const withinLimits = machine.limits.every((limit) => marginOf(limit, limit.measure(q, pose, at)) >= 0);
  return { conditioning: at.conditioning(), withinLimits };
}

function listModes(
  machine: Machine,
  q: Float64Array,
  postures: Postures,
  first: Transform,
  space: Space,
): Pick<ForwardSolution, 'poses' | 'modes' | 'complete'> {
  const at = new Jacobian(machine.mechanism);
  const poses = byDistance(machine, postures.poses, first);
  return {
    poses: poses.map((pose) => userPose(machine, configurationAt(pose, q), space)),
    modes: poses.map((pose) => ({ ...standing(machine, at, pose, q), homeSide: at.side() === machine.home.side })),
    complete: postures.complete,
  };
}

/** The pose of the tool point for drive positions. All values are in the machine's units. */
export function forwardKinematics(
  machine: Machine,
  drives: readonly number[],
  { angles = machine.angles, pivot, near, all, withShapes }: ForwardOptions = {},
): ForwardSolution {
  const { name, mechanism, units, home } = machine;
  if (drives.length !== mechanism.driveCount) {
    const problem = `${name} has ${mechanism.driveCount} drives, not ${drives.length}`;
    throw new InputError(problem, 'Give one position for each drive.');
  }
  requireNumbers(drives, 'the list of drive positions');
  const q = toSI(drives, mechanism.quantities, units);
  const space = spaceOf(machine, angles, pivot);
  const guess = near && statedPose(machine, near, angles, pivot);
  let listed: Postures | undefined;
  const postures = (): Postures => (listed ??= allPostures(mechanism, q));
  const { pose, searched } = guess
    ? { pose: modeNear(machine, q, poseFrom(guess.values, guess.angles), postures), searched: false }
    : modeFromHome(machine, q, postures);
  const found = configurationAt(pose ?? home.pose, q, pose !== undefined);
  return {
    machine: name,
    units,
    angles,
    drives: [...drives],
    ...(found.reachable ? { pose: userPose(machine, found, space) } : {}),
    searched,
    ...assess(machine, found, withShapes),
    ...(all ? listModes(machine, q, postures(), found.pose, space) : {}),
  };
}

/** The drive positions for a pose of the tool point. All values are in the machine's units. */
export function inverseKinematics(
  machine: Machine,
  pose: readonly number[],
  { angles = machine.angles, pivot, all, withShapes }: InverseOptions = {},
): InverseSolution {
  const { name, mechanism, units } = machine;
  const { values, ...format } = statedPose(machine, pose, angles, pivot);
  const command = new ConfigurationTracker(machine).follow(values, { space: 'pose', ...format });
  const assessment = assess(machine, command, withShapes);
  const solved = command.reachable && {
    pose: format.partial ? userPose(machine, command, spaceOf(machine, angles, pivot)) : [...pose],
    drives: fromSI(command.drives, mechanism.quantities, units),
  };
  const at = new Jacobian(mechanism);
  const listed = all && {
    branches: (solved ? allBranches(mechanism, command.pose, command.drives) : []).map(({ branch, drives }) => ({
      branch,
      drives: fromSI(drives, mechanism.quantities, units),
      ...standing(machine, at, command.pose, drives),
    })),
  };
  return { verdict: verdictOf(assessment.findings), machine: name, units, angles, ...solved, ...assessment, ...listed };
}
