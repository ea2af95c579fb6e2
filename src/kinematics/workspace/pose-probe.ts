import { coordinatesOf } from '../../geometry/angles.ts';
import { rotateVector, type Transform } from '../../geometry/transform.ts';
import { add, type Vec3 } from '../../geometry/vector.ts';
import type { Reach } from '../../mechanisms/mechanism.ts';
import { LIMIT_ROUNDING } from '../limits.ts';
import { baseSide, envelopeOf, type HalfSpace } from './envelope.ts';
import { Inspector, type Probe, type WorkspaceModel } from './inspector.ts';
import type { Box } from './workspace.ts';

/** Tests positions of a machine with six drives, by its inverse kinematics. */
export class PoseProbe implements Probe {
  readonly inspector: Inspector;
  /** Holds every position that is INSIDE. Absent if there is none. */
  readonly box?: Box;
  private readonly side?: HalfSpace;
  private readonly arm: Vec3;
  private readonly pose: Transform;
  private readonly usual: Float64Array;
  private readonly q = new Float64Array(6);
  private readonly reach: Reach = { miss: 0, drive: 0 };

  /** `shift` leads from the machine's tool point to the one that is mapped, in platform axes. */
  constructor(model: WorkspaceModel, orientation: Transform, shift: Vec3) {
    const { mechanism, home, drives } = model;
    this.inspector = new Inspector(model);
    this.pose = orientation.slice();
    this.arm = rotateVector(orientation, shift);
    this.side = baseSide(model, orientation);
    const box = envelopeOf(model, orientation, this.side);
    this.box = box && { min: add(box.min, this.arm), max: add(box.max, this.arm) };
    // These choose the turn of each angle: a crank's is that of its stroke, and segments go round with the platform.
    const turn = coordinatesOf(orientation, 'rpy')[5] - coordinatesOf(home.pose, 'rpy')[5];
    this.usual = home.drives.map((q, i) => {
      const { min, max } = drives[i];
      if (mechanism.endless) return q + turn;
      return Number.isFinite(max - min) ? (min + max) / 2 : q;
    });
  }

  wallAt(x: number, y: number, z: number): number {
    const { inspector, pose, arm, side, q, reach } = this;
    pose[0] = x - arm[0];
    pose[1] = y - arm[1];
    pose[2] = z - arm[2];
    if (side) {
      const { normal, level } = side;
      if (normal[0] * pose[0] + normal[1] * pose[1] + normal[2] * pose[2] < level + LIMIT_ROUNDING)
        return inspector.base;
    }
    q.set(this.usual);
    inspector.model.mechanism.inverse(pose, q, reach);
    return reach.miss > 0 ? inspector.reach(reach.drive) : inspector.limitWall(pose, q);
  }

  conditioning(): number {
    return this.inspector.conditioning(this.pose, this.q);
  }
}
