// The moving parts of a machine, drawn from its layout alone.
import { BoxGeometry, ExtrudeGeometry, Group, type Material, Shape } from 'three';
import { type Transform, transformPoint } from '../../../geometry/transform.ts';
import {
  add,
  cross,
  distance,
  mean,
  norm,
  ORIGIN,
  pointAt,
  scale,
  subtract,
  unit,
  type Vec3,
} from '../../../geometry/vector.ts';
import type { OrbitFoot } from '../../../mechanisms/layout.ts';
import type { Mechanism, PlacedLeg } from '../../../mechanisms/mechanism.ts';
import type { MachineData } from '../../page-data.ts';
import { addMesh, CONE, CYLINDER, outline, placeBall, plateAround, SPHERE, stretch } from './shapes.ts';

export interface Posture {
  pose: Transform;
  drives: Float64Array;
}

export interface FigurePaints {
  platform: Material;
  joint: Material;
  edge: Material;
  legs: Material[];
}

/** The radius of a link, in which all other thicknesses are given. A machine file need not state any. */
export const gaugeOf = ({ home }: MachineData): number => home.size / 55;

/** In gauges: how far a segment or a positioner reaches below its ball joint. */
export const CARRIER_DEPTH = 3;

const between = (a: Vec3, b: Vec3, share: number): Vec3 => add(a, scale(subtract(b, a), share));

/** A platform whose joints lie on two levels, further apart than they are wide, is two plates and a tube. */
function tiersOf(points: Vec3[]): Vec3[][] {
  const sorted = points.toSorted((a, b) => a[2] - b[2]);
  const tiers = [sorted.slice(0, 3), sorted.slice(3)];
  const width = Math.max(...tiers.flatMap((tier) => tier.map((point) => distance(point, mean(tier)))));
  return sorted[3][2] - sorted[2][2] > width / 2 ? tiers : [points];
}

/** A piece of a ring about the z axis, centred on the x axis, from z = 0 up. */
function arcBlock(radius: number, halfWidth: number, halfAngle: number, height: number): ExtrudeGeometry {
  const shape = new Shape().absarc(0, 0, radius + halfWidth, -halfAngle, halfAngle, false);
  shape.absarc(0, 0, radius - halfWidth, halfAngle, -halfAngle, true);
  return new ExtrudeGeometry(shape, { depth: height, bevelEnabled: false, curveSegments: 4 });
}

type LegMover = (foot: Vec3, tops: Vec3[], q: number) => void;

export class Figure extends Group {
  /** The platform and the tool, in the frame of the tool. */
  readonly platform = new Group();
  /** Where the ends of each leg's first bar are now. */
  readonly ends: { foot: Vec3; top: Vec3 }[] = [];
  private readonly mechanism: Mechanism;
  private readonly machine: MachineData;
  private readonly paints: FigurePaints;
  private readonly gauge: number;
  /** 1 if the platform is on the +z side of the base, else -1. */
  private readonly side: number;
  private readonly movers: LegMover[][];

  constructor(machine: MachineData, mechanism: Mechanism, paints: FigurePaints, side: number) {
    super();
    this.machine = machine;
    this.mechanism = mechanism;
    this.paints = paints;
    this.gauge = gaugeOf(machine);
    this.side = side;
    this.platform.matrixAutoUpdate = false;
    this.add(this.platform);
    this.buildPlatform();
    this.movers = mechanism.legs.map((leg, i) => [this.buildFoot(leg, i), this.buildLink(leg, i)]);
  }

  place({ pose, drives }: Posture): void {
    const [x, y, z, ...r] = pose;
    const anchors = new Float64Array(18);
    this.mechanism.constraints(drives, anchors, new Float64Array(6));
    this.platform.matrix.set(r[0], r[1], r[2], x, r[3], r[4], r[5], y, r[6], r[7], r[8], z, 0, 0, 0, 1);
    this.platform.matrixWorldNeedsUpdate = true;
    this.mechanism.legs.forEach((leg, i) => {
      const foot = pointAt(anchors, leg.constraint);
      const tops = leg.tops.map((top) => transformPoint(pose, top));
      for (const move of this.movers[i]) move(foot, tops, drives[leg.drive]);
      this.ends[i] = { foot, top: leg.bar ? mean(tops) : tops[0] };
    });
  }

  private buildPlatform(): void {
    const { platform, paints, gauge, mechanism } = this;
    const points = mechanism.legs.flatMap((leg) => [...leg.tops]);
    const tiers = tiersOf(points);
    for (const tier of tiers)
      outline(addMesh(platform, plateAround(tier, 2 * gauge, 1.8 * gauge), paints.platform), paints.edge);
    for (const point of points) placeBall(addMesh(platform, SPHERE, paints.joint), point, 1.6 * gauge);
    const centres = tiers.map(mean);
    if (tiers.length > 1) {
      const radius = 0.4 * Math.min(...tiers[0].map((point) => distance(point, centres[0])));
      stretch(addMesh(platform, CYLINDER, paints.platform), centres[0], centres[1], radius);
    }
    const [root] = centres.toSorted((a, b) => norm(a) - norm(b));
    if (norm(root) < 2 * gauge || norm(root) > norm(mechanism.centre) + gauge) return;
    const neck = between(ORIGIN, root, Math.min(1, (6 * gauge) / norm(root)));
    stretch(addMesh(platform, CYLINDER, paints.joint), root, neck, 1.8 * gauge);
    stretch(addMesh(platform, CONE, paints.joint), neck, ORIGIN, 1.8 * gauge);
  }

  /** What carries the joint at the lower end of a link. */
  private buildFoot({ foot }: PlacedLeg, i: number): LegMover {
    const { gauge, side } = this;
    const ball = addMesh(this, SPHERE, this.paints.joint);
    const paint = this.paints.legs[i];
    let carry: LegMover | undefined;
    if (foot.type === 'planar') {
      const size = foot.size || 8 * gauge;
      const block = outline(addMesh(this, new BoxGeometry(size, size, 2.4 * gauge), paint), this.paints.edge);
      carry = ([x, y, z]) => block.position.set(x, y, z - side * (CARRIER_DEPTH - 1.2) * gauge);
    } else if (foot.type === 'orbit') {
      carry = foot.carrier === 'crank' ? this.buildCrank(foot, paint) : this.buildSegment(foot, paint);
    }
    return (at, tops, q) => {
      placeBall(ball, at, 1.7 * gauge);
      carry?.(at, tops, q);
    };
  }

  private buildCrank({ centre, atZero, atQuarter }: OrbitFoot, paint: Material): LegMover {
    const half = scale(unit(cross(atZero, atQuarter)), 1.6 * this.gauge);
    const arm = addMesh(this, CYLINDER, paint);
    stretch(addMesh(this, CYLINDER, paint), subtract(centre, half), add(centre, half), 2.2 * this.gauge);
    return (tip) => stretch(arm, centre, tip, 1.35 * this.gauge);
  }

  private buildSegment({ centre, atZero }: OrbitFoot, paint: Material): LegMover {
    const { gauge, side } = this;
    const radius = norm(atZero);
    const geometry = arcBlock(radius, 3 * gauge, Math.min(0.12, (4 * gauge) / radius), 2.4 * gauge);
    const block = outline(addMesh(this, geometry, paint), this.paints.edge);
    block.position.set(...add(centre, [0, 0, (side > 0 ? -CARRIER_DEPTH : CARRIER_DEPTH - 2.4) * gauge]));
    return ([x, y]) => {
      block.rotation.z = Math.atan2(y - centre[1], x - centre[0]);
    };
  }

  private buildLink({ foot, tops, bar, drive }: PlacedLeg, i: number): LegMover {
    const { paints, machine, gauge } = this;
    const radius = machine.linkRadii?.[i] || gauge;
    const [first, second] = [0, 1].map(() => addMesh(this, CYLINDER, paints.legs[i]));
    if (foot.type === 'strut') {
      const shortest = (machine.drives[drive].min ?? 0) + foot.zero;
      const barrel = Math.max(0.55 * (machine.home.drives[drive] + foot.zero), 0.7 * shortest);
      const outer = machine.linkRadii ? radius : 1.5 * gauge;
      second.material = paints.joint;
      return (at, [top]) => {
        stretch(first, at, between(at, top, Math.min(0.9, barrel / distance(at, top))), outer);
        stretch(second, at, top, 0.5 * outer);
      };
    }
    if (tops.length === 1) {
      this.remove(second);
      return (at, [top]) => stretch(first, at, top, radius);
    }
    return (at, ends) => {
      const [a, b] = ends as [Vec3, Vec3];
      stretch(first, at, bar ? mean(ends) : a, bar ? 1.3 * radius : radius);
      if (bar) stretch(second, between(a, b, 0.3), between(a, b, 0.7), 2.4 * gauge);
      else stretch(second, at, b, radius);
    };
  }
}
