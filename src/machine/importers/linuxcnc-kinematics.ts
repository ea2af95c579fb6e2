// What the importer needs to know of each of LinuxCNC's kinematics modules. Lengths stay in the configuration's unit.
import { coordinatesOf, DEGREE, poseFrom } from '../../geometry/angles.ts';
import { DEFAULT_UNITS, fromSI, POSE_QUANTITIES } from '../../geometry/units.ts';
import { ORIGIN } from '../../geometry/vector.ts';
import { ForwardSolver } from '../../kinematics/forward.ts';
import type { Layout } from '../../mechanisms/layout.ts';
import { Mechanism } from '../../mechanisms/mechanism.ts';
import type { KindDraft } from '../../mechanisms/template.ts';

/** A configuration, as a kinematics module sees it. */
export interface KinematicsSource {
  file: string;
  /** The value of one of the module's pins, if it is set. */
  pin(name: string): number | undefined;
  /** The HAL files that were named but not found. */
  missingFiles: readonly string[];
  /** Takes what the user should check. */
  notes: string[];
}

export interface ImportedKinematics extends KindDraft {
  /** Names the machine in a sentence: "A hexapod". */
  what: string;
  jointCount: number;
  /** The pose at these joint positions, if they are plausible and there is one. */
  poseAt(joints: readonly number[]): number[] | undefined;
  /** A home for a configuration that gives none. */
  guess: number[];
  /** What is wrong with these lower limits of the joints, if anything. */
  doubtLimits?(min: readonly number[]): string | undefined;
}

/** Forward kinematics from a rough pose. Angles are in degrees, and the unit of length does not matter. */
export function poseNear(layout: Layout, guess: readonly number[], joints: readonly number[]): number[] | undefined {
  const mechanism = new Mechanism('imported', layout, ORIGIN);
  const q = Float64Array.from(joints, (value, i) => (mechanism.quantities[i] === 'angle' ? value * DEGREE : value));
  const start = poseFrom(guess, 'rpy');
  const solver = new ForwardSolver(mechanism, start, q);
  if (solver.solveNear(start, q) !== 'tracked') return undefined;
  return fromSI(coordinatesOf(solver.pose, 'rpy'), POSE_QUANTITIES, { ...DEFAULT_UNITS, length: 'm' });
}
