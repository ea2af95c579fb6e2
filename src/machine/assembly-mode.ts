// Which of the solutions of forward kinematics a machine is in.
import type { Transform } from '../geometry/transform.ts';
import { dot, pointAt } from '../geometry/vector.ts';
import { isBuiltBranch } from '../kinematics/branches.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { refine } from '../kinematics/newton.ts';
import { type Postures, postureDistance } from '../kinematics/postures.ts';
import { baseSide } from '../kinematics/workspace/envelope.ts';
import type { Machine } from './machine.ts';

export const byDistance = (machine: Machine, poses: readonly Transform[], from: Transform): Transform[] =>
  poses.toSorted((a, b) => postureDistance(machine.mechanism, a, from) - postureDistance(machine.mechanism, b, from));

/** The assembly mode nearest to a pose. Newton's method finds it if it heads straight for one; else all are listed. */
export function modeNear(
  machine: Machine,
  q: Float64Array,
  guess: Transform,
  postures: () => Postures,
): Transform | undefined {
  const { mechanism } = machine;
  const [anchors, lengths, pose] = [new Float64Array(18), new Float64Array(6), guess.slice()];
  mechanism.constraints(q, anchors, lengths);
  if (lengths.every((length) => length > 0) && refine(mechanism, anchors, lengths, pose) !== 0) return pose;
  return byDistance(machine, postures().poses, guess)[0];
}

/** The assembly mode that home moves into. Where that way is blocked, the one that the machine is most likely in. */
export function modeFromHome(
  machine: Machine,
  q: Float64Array,
  postures: () => Postures,
): { pose?: Transform; searched: boolean } {
  const { mechanism, home } = machine;
  const solver = new ForwardSolver(mechanism, home.pose, home.drives);
  if (solver.track(q) === 'tracked') return { pose: solver.pose, searched: false };
  const at = new Jacobian(mechanism);
  const merit = (pose: Transform): number => {
    const base = baseSide(machine, pose);
    const traits = [
      !base || dot(base.normal, pointAt(pose)) > base.level,
      at.update(pose, q).side() === home.side,
      isBuiltBranch(mechanism, pose, q),
    ];
    // Each trait outweighs all after it, and the conditioning, which is below 1, decides between equals.
    return traits.reduce((sum, trait) => 2 * sum + Number(trait), 0) + at.conditioning();
  };
  const [pose] = postures().poses.toSorted((a, b) => merit(b) - merit(a));
  return { pose, searched: pose !== undefined };
}
