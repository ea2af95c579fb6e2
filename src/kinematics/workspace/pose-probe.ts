import { coordinatesOf } from '../../geometry/angles.ts';
import type { Transform } from '../../geometry/transform.ts';
import type { Box } from '../../geometry/vector.ts';
import type { Reach } from '../../mechanisms/mechanism.ts';
import { LIMIT_ROUNDING } from '../limits.ts';
import { baseSide, envelopeOf, type HalfSpace } from './envelope.ts';
import { Inspector, type Probe, type WorkspaceModel } from './inspector.ts';

/** Tests positions of a machine that can hold an orientation, by its inverse kinematics. */
export class PoseProbe implements Probe {
  readonly inspector: Inspector;
  readonly box?: Box;
  private readonly side?: HalfSpace;
  private readonly pose: Transform;
  private readonly usual: Float64Array;
  private readonly q: Float64Array;
  private readonly reach: Reach = { miss: 0, drive: 0 };

  constructor(model: WorkspaceModel, orientation: Transform) {
    const { mechanism, home, drives } = model;
    this.inspector = new Inspector(model);
    this.q = home.drives.slice();
    this.pose = orientation.slice();
    this.side = baseSide(model, orientation);
    this.box = envelopeOf(model, orientation, this.side);
    // These choose the turn of each angle: a crank's is that of its stroke, and segments go round with the platform.
    const turn = coordinatesOf(orientation, 'rpy')[5] - coordinatesOf(home.pose, 'rpy')[5];
    this.usual = home.drives.map((q, i) => {
      const { min, max } = drives[i];
      if (mechanism.endless) return q + turn;
      return Number.isFinite(max - min) ? (min + max) / 2 : q;
    });
  }

  wallAt(x: number, y: number, z: number): number {
    const { inspector, pose, side, q, reach } = this;
    pose[0] = x;
    pose[1] = y;
    pose[2] = z;
    if (side) {
      const { normal, level } = side;
      if (normal[0] * x + normal[1] * y + normal[2] * z < level + LIMIT_ROUNDING) return inspector.base;
    }
    q.set(this.usual);
    inspector.model.mechanism.inverse(pose, q, reach);
    return reach.miss > 0 ? inspector.reach(reach.drive) : inspector.limitWall(pose, q);
  }

  conditioning(): number {
    return this.inspector.conditioning(this.pose, this.q);
  }
}
