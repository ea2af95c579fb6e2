import { poseFrom } from '../geometry/angles.ts';
import { compose, type Transform, transformPoint } from '../geometry/transform.ts';
import { cross, dot, mean, subtract, type Vec3 } from '../geometry/vector.ts';

const feetOf = (q: Float64Array): Vec3[] => Array.from({ length: q.length / 2 }, (_, i) => [q[2 * i], q[2 * i + 1], 0]);

/**
 * Slides and turns a machine that stands on positioners, pose and drives together, as near to the drives `to` as a rigid
 * motion gets. That changes no assembly mode, whereas a straight line to a half turn would run the feet into each other.
 */
export function glideTowards(to: Float64Array, pose: Transform, q: Float64Array): void {
  const [feet, goals] = [feetOf(q), feetOf(to)];
  const [middle, goal] = [mean(feet), mean(goals)];
  let sin = 0;
  let cos = 0;
  feet.forEach((foot, i) => {
    sin += cross(subtract(foot, middle), subtract(goals[i], goal))[2];
    cos += dot(subtract(foot, middle), subtract(goals[i], goal));
  });
  const motion = poseFrom([0, 0, 0, 0, 0, Math.atan2(sin, cos)], 'rpy');
  motion.set(subtract(goal, transformPoint(motion, middle)));
  compose(motion, pose, pose);
  q.set(feet.flatMap((foot) => transformPoint(motion, foot).slice(0, 2)));
}
