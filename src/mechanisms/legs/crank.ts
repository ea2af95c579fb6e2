import { add, mean, scale, type Vec3 } from '../../geometry/vector.ts';
import type { Bar, LegJoints, LegMasses } from '../leg.ts';
import { cylinder, type DrawingStyle, type Joint, type Shape, type Stand } from '../parts.ts';
import { TurningLeg } from '../turning-leg.ts';

/** An arm on a driven shaft, with the anchors at its tip. */
export class Crank extends TurningLeg {
  /** A rod end turns freely about the pin at the tip, which is parallel to the shaft. */
  override readonly pin = this.geometry.axes[0];
  /** Those of a uniform bar. */
  protected readonly shares = { inertia: 1 / 3, weight: 1 / 2 };

  joints(at: LegJoints, { linkMass, carrierMass }: LegMasses): Joint[] {
    const [shaft, arm] = this.shaft(mean(at.anchors), carrierMass);
    return [shaft, ...this.linkJoints(arm, at, linkMass)];
  }

  override mounts(): Vec3[] {
    return [this.circle[0]];
  }

  override bars(): Bar[] {
    const tip = { middleOf: [this.constraint, this.constraint + this.constraintCount - 1] } as const;
    return [...super.bars(), [tip, { fixed: this.circle[0] }]];
  }

  shapes(at: LegJoints, style: DrawingStyle): Shape[] {
    const { gauge } = style;
    return [
      cylinder('driven', this.circle[0], mean(at.anchors), 1.35 * gauge),
      cylinder('driven', this.onShaft(-1.6 * gauge), this.onShaft(1.6 * gauge), 2.2 * gauge),
      ...this.linkShapes(at, style),
    ];
  }

  /** The motor stands on the side of the crank that is towards the middle of the machine. */
  override stand({ gauge, side }: DrawingStyle): Stand {
    const [centre, atZero, atQuarter] = this.circle;
    const inward = this.pin[0] * centre[0] + this.pin[1] * centre[1] > 1e-9 ? -gauge : gauge;
    return {
      shapes: [cylinder('motor', this.onShaft(1.7 * inward), this.onShaft(9 * inward), 3.2 * gauge)],
      supports: [this.onShaft(5.5 * inward)],
      sweeps: [add(centre, [0, 0, -side * 0.9 * Math.hypot(atZero[2], atQuarter[2])])],
    };
  }

  private onShaft(distance: number): Vec3 {
    return add(this.circle[0], scale(this.pin, distance));
  }
}
