// The moving parts of a machine, drawn from the shapes that its legs describe.
import { Group, type Material, type Mesh } from 'three';
import { type Transform, transformPoints } from '../../../geometry/transform.ts';
import { between, distance, mean, norm, ORIGIN, pointAt, type Vec3 } from '../../../geometry/vector.ts';
import type { Mechanism } from '../../../mechanisms/mechanism.ts';
import type { DrawingStyle } from '../../../mechanisms/parts.ts';
import type { MachineData } from '../../page-data.ts';
import {
  addMesh,
  addShape,
  CONE,
  CYLINDER,
  outline,
  placeBall,
  placeShape,
  plateAround,
  SPHERE,
  stretch,
} from './shapes.ts';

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

/** A platform whose joints lie on two levels, further apart than they are wide, is two plates and a tube. */
function tiersOf(points: Vec3[]): Vec3[][] {
  const sorted = points.toSorted((a, b) => a[2] - b[2]);
  const tiers = [sorted.slice(0, 3), sorted.slice(3)];
  const width = Math.max(...tiers.flatMap((tier) => tier.map((point) => distance(point, mean(tier)))));
  return sorted[3][2] - sorted[2][2] > width / 2 ? tiers : [points];
}

export class Figure extends Group {
  /** The platform and the tool, in the frame of the tool. */
  readonly platform = new Group();
  /** The middle of each leg's anchors and of its tops, where they are now. */
  readonly ends: { foot: Vec3; top: Vec3 }[] = [];
  /** One for each leg. */
  readonly styles: DrawingStyle[];
  private readonly mechanism: Mechanism;
  private readonly paints: FigurePaints;
  private readonly gauge: number;
  /** For each leg, the meshes of its shapes and of its anchors. They are made when the figure is first placed. */
  private readonly meshes: { shapes: Mesh[]; balls: Mesh[] }[] = [];

  /** `side` is 1 if the platform is on the +z side of the base, else -1. */
  constructor(machine: MachineData, mechanism: Mechanism, paints: FigurePaints, side: number) {
    super();
    this.mechanism = mechanism;
    this.paints = paints;
    this.gauge = gaugeOf(machine);
    this.styles = mechanism.legs.map(({ drive }, i) => ({
      ...machine.drives[drive],
      home: machine.home.drives[drive],
      gauge: this.gauge,
      linkRadius: machine.linkRadii?.[i],
      side,
    }));
    this.platform.matrixAutoUpdate = false;
    this.add(this.platform);
    this.buildPlatform();
  }

  place({ pose, drives }: Posture): void {
    const [x, y, z, ...r] = pose;
    const { mechanism, paints } = this;
    const [anchors, tops] = [new Float64Array(18), new Float64Array(18)];
    transformPoints(pose, mechanism.platform, tops);
    mechanism.constraints(drives, anchors, new Float64Array(6));
    this.platform.matrix.set(r[0], r[1], r[2], x, r[3], r[4], r[5], y, r[6], r[7], r[8], z, 0, 0, 0, 1);
    this.platform.matrixWorldNeedsUpdate = true;
    mechanism.legs.forEach((leg, i) => {
      const at = leg.jointsIn(anchors, tops);
      const shapes = leg.shapes(at, this.styles[i]);
      const balls = leg.drawnJoints(at).anchors;
      this.meshes[i] ??= {
        shapes: shapes.map((shape) =>
          addShape(this, shape, shape.part === 'metal' ? paints.joint : paints.legs[i], paints.edge),
        ),
        balls: balls.map(() => addMesh(this, SPHERE, paints.joint)),
      };
      for (const [k, shape] of shapes.entries()) placeShape(this.meshes[i].shapes[k], shape);
      for (const [k, anchor] of balls.entries()) placeBall(this.meshes[i].balls[k], anchor, 1.7 * this.gauge);
      this.ends[i] = { foot: mean(at.anchors), top: mean(at.tops) };
    });
  }

  private buildPlatform(): void {
    const { platform, paints, gauge, mechanism } = this;
    const points = Array.from({ length: 6 }, (_, i) => pointAt(mechanism.platform, i));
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
}
