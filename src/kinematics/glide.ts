import { poseFrom } from '../geometry/angles.ts';
import { compose, type Transform, transformPoint } from '../geometry/transform.ts';
import { cross, dot, mean, subtract, type Vec3 } from '../geometry/vector.ts';

const anchorsOf = (q: Float64Array): Vec3[] =>
  Array.from({ length: q.length / 2 }, (_, i) => [q[2 * i], q[2 * i + 1], 0]);

/**
 * Moves a machine that stands on positioners as one rigid body, updating `pose` and `q`, so that `q` comes as near to
 * `to` as it can. That changes no assembly mode, whereas a straight line to a half turn would run the anchors into each other.
 */
export function glideTowards(to: Float64Array, pose: Transform, q: Float64Array): void {
  const [anchors, goals] = [anchorsOf(q), anchorsOf(to)];
  const [middle, goal] = [mean(anchors), mean(goals)];
  let sin = 0;
  let cos = 0;
  anchors.forEach((anchor, i) => {
    sin += cross(subtract(anchor, middle), subtract(goals[i], goal))[2];
    cos += dot(subtract(anchor, middle), subtract(goals[i], goal));
  });
  const motion = poseFrom([0, 0, 0, 0, 0, Math.atan2(sin, cos)], 'rpy');
  motion.set(subtract(goal, transformPoint(motion, middle)));
  compose(motion, pose, pose);
  q.set(anchors.flatMap((anchor) => transformPoint(motion, anchor).slice(0, 2)));
}
