import { mean } from '../../geometry/vector.ts';
import type { LegJoints, LegMasses } from '../leg.ts';
import { carrierBlock, type DrawingStyle, type Joint, type Shape } from '../parts.ts';
import { TurningLeg } from '../turning-leg.ts';

/** A segment of a ring motor. It rides a circular rail without end, and carries a ball joint. */
export class Segment extends TurningLeg {
  /** All of its mass is on the ring, and the rail bears its weight. */
  protected readonly shares = { inertia: 1, weight: 0 };

  joints(at: LegJoints, { linkMass, carrierMass }: LegMasses): Joint[] {
    const [shaft, segment] = this.shaft(mean(at.anchors), carrierMass);
    return [{ ...shaft, endless: true }, ...this.linkJoints(segment, at, linkMass)];
  }

  shapes(at: LegJoints, style: DrawingStyle): Shape[] {
    const anchor = mean(at.anchors);
    const alongRing = Math.min(0.24 * this.lever, 8 * style.gauge);
    const block = carrierBlock(anchor, 6 * style.gauge, alongRing, Math.atan2(anchor[1], anchor[0]), style);
    return [block, ...this.linkShapes(at, style)];
  }
}
