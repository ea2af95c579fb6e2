import type { Quantity } from '../geometry/units.ts';
import {
  add,
  type Box,
  distance,
  dot,
  length3,
  mean,
  pointAt,
  scale,
  subtract,
  unit,
  type Vec3,
  Z,
} from '../geometry/vector.ts';
import type { Branch, LegGeometry } from './layout.ts';
import {
  axialInertia,
  type Body,
  cylinder,
  type DrawingStyle,
  type Joint,
  rodBody,
  type Shape,
  type Stand,
} from './parts.ts';

/** A leg's anchors and tops in the base frame, at some configuration. */
export interface LegJoints {
  anchors: Vec3[];
  tops: Vec3[];
}

/** In kg: of each link, and of the crank, segment or carriage that carries it. */
export interface LegMasses {
  linkMass: number;
  carrierMass: number;
}

/** What a drive feels of its own leg: an inertia, and the holding effort `cos` cos q + `sin` sin q + `constant`. */
export interface DriveLoad {
  inertia: number;
  cos: number;
  sin: number;
  constant: number;
}

/** A `share` of a link's mass, which keeps its `distance` along the link from one end. */
export interface MassPoint {
  share: number;
  end: 'anchor' | 'top';
  distance: number;
}

/** Half of a uniform rod's mass at this share of its length from each end has the rod's centre and inertia. */
export const ROD_MASS_AT = (1 - Math.sqrt(1 / 3)) / 2;

/** The first and the last of the constraints that one link, or one rod of it, stands for. */
export type ConstraintRange = readonly [first: number, last: number];

export interface Travel {
  min: number;
  max: number;
}

/**
 * Where the middle of a leg's tops can be, and a box that holds it. `excess` is positive outside the region, and changes
 * no faster than the point moves.
 */
export interface LegRegion extends Box {
  excess(point: Vec3): number;
}

/** The axis of a capsule. Each end is a fixed point, or the middle of two of the twelve points in Jacobian.points. */
export type Bar = readonly [BarEnd, BarEnd];
export type BarEnd = { fixed: Vec3; middleOf?: undefined } | { fixed?: undefined; middleOf: readonly [number, number] };

const anchorsAt = new Float64Array(18);
const lengthsAt = new Float64Array(6);

/**
 * The constant model of one leg. Each file in legs/ describes how one sort of drive carries the anchors; this class
 * describes the links from there to the platform. Typed arrays hold the values of the whole machine, and a leg
 * touches only its own: from `drive` on among the drives, and from `constraint` on among the six constraints.
 */
export abstract class Leg {
  readonly geometry: LegGeometry;
  readonly drive: number;
  readonly driveCount: number;
  readonly constraint: number;
  readonly constraintCount: number;
  /** 2 for a parallelogram, else 1. */
  readonly linkCount: number;
  readonly branch: Branch;
  /** Whether its drives move along a line or turn, and the metres that the leg moves per unit of their position. */
  readonly quantity: Quantity = 'length';
  readonly lever: number = 1;
  /** The keys of the machine file that bound its travel, for a message. */
  readonly travelKeys: string = 'drives.max, and drives.min,';
  /** If its lower joint turns freely about a pin, the direction of that pin. */
  readonly pin?: Vec3;

  constructor(geometry: LegGeometry, drive: number, constraint: number) {
    this.geometry = geometry;
    this.drive = drive;
    this.driveCount = Math.max(1, geometry.axes.length);
    this.constraint = constraint;
    this.constraintCount = geometry.lengths.length;
    this.linkCount = Math.min(geometry.anchors.length, geometry.tops.length);
    this.branch = geometry.branch ?? 1;
    if (geometry.anchors.length === 2) this.pin = unit(subtract(geometry.anchors[1], geometry.anchors[0]));
  }

  /** Writes the anchor, in the base frame, and the length of each of its constraints. */
  abstract constraints(q: Float64Array, anchors: Float64Array, lengths: Float64Array): void;

  /** The derivative of the constraints. Writes this leg's entries of the matrix in Mechanism.drivePush. */
  abstract drivePush(q: Float64Array, directions: Float64Array, out: Float64Array): void;

  /**
   * Inverse kinematics in closed form, for `tops` in the base frame. Writes its drives, and returns by how many metres
   * the leg misses. A leg that misses gets the positions that come nearest, so a path out of reach stays continuous.
   * One drive cannot meet two constraints, so it meets one combination of them, and DependentSolver meets the other.
   */
  abstract inverse(tops: Float64Array, q: Float64Array, branch: Branch): number;

  /** `travel` has an item for each of this leg's drives. */
  abstract region(travel: readonly Travel[]): LegRegion;

  /** Its joints, with the bodies between them, from the base to the platform. */
  abstract joints(at: LegJoints, masses: LegMasses): Joint[];

  /** Its moving parts. The list has the same length and types at every configuration. */
  abstract shapes(at: LegJoints, style: DrawingStyle): Shape[];

  /** One for each drive; by default, of a carrier that slides. Half of each link counts here, and half on the platform. */
  driveLoads({ linkMass, carrierMass }: LegMasses, gravity: Vec3): DriveLoad[] {
    const links = this.linkCount * linkMass;
    const weight = scale(gravity, carrierMass + links / 2);
    const inertia = carrierMass + links / 3;
    return this.geometry.axes.map((axis) => ({ inertia, cos: 0, sin: 0, constant: -dot(weight, axis) }));
  }

  stand(_style: DrawingStyle): Stand {
    return { shapes: [], supports: [], sweeps: [] };
  }

  /** The points at which the leg meets the base. `home` has its joints at home. */
  mounts(home: LegJoints): Vec3[] {
    return home.anchors;
  }

  /** Its links, each of which has the mass `linkMass`. */
  links(): ConstraintRange[] {
    return this.constraintRanges(this.linkCount === 2);
  }

  /** The rods between its anchors and its tops. A link that is a triangle has two. */
  rods(): ConstraintRange[] {
    return this.constraintRanges(this.constraintCount === 2 && !this.geometry.singleBar);
  }

  /** Point masses that move like one of its links, which has this length at home. */
  massPoints(length: number): MassPoint[] {
    return (['anchor', 'top'] as const).map((end) => ({ share: 1 / 2, end, distance: ROD_MASS_AT * length }));
  }

  /** The capsules that stand for the leg when collisions are checked. */
  bars(): Bar[] {
    return this.rods().map(([a, b]) => [{ middleOf: [a, b] }, { middleOf: [6 + a, 6 + b] }]);
  }

  /** Picks this leg's joints out of the six anchors and the six tops. */
  jointsIn(anchors: Float64Array, tops: Float64Array): LegJoints {
    return {
      anchors: this.geometry.anchors.map((_, i) => pointAt(anchors, this.constraint + i)),
      tops: this.geometry.tops.map((_, i) => pointAt(tops, this.constraint + i)),
    };
  }

  /** The joints that a drawing shows. A single bar has one joint at each end, in the middle of its hinge. */
  drawnJoints(at: LegJoints): LegJoints {
    return this.geometry.singleBar ? { anchors: [mean(at.anchors)], tops: [mean(at.tops)] } : at;
  }

  /** The largest error, in metres, of this leg's constraints. */
  miss(tops: Float64Array, q: Float64Array): number {
    this.constraints(q, anchorsAt, lengthsAt);
    let worst = 0;
    for (let i = this.constraint, at = 3 * i; i < this.constraint + this.constraintCount; i++, at += 3) {
      const span = length3(
        tops[at] - anchorsAt[at],
        tops[at + 1] - anchorsAt[at + 1],
        tops[at + 2] - anchorsAt[at + 2],
      );
      worst = Math.max(worst, Math.abs(span - lengthsAt[i]));
    }
    return worst;
  }

  /** The distance from the middle of the anchors to the middle of the tops. */
  protected span(): number {
    const { anchors, tops, lengths } = this.geometry;
    const hinge = this.linkCount === 2 ? undefined : [anchors, tops].find((points) => points.length === 2);
    const meanSquare = lengths.reduce((sum, length) => sum + length ** 2, 0) / lengths.length;
    return Math.sqrt(meanSquare - (hinge ? (distance(hinge[0], hinge[1]) / 2) ** 2 : 0));
  }

  /** A carrier on a slide. The slide keeps it from turning, so its inertia is of no account. */
  protected slidingCarrier({ anchors }: LegJoints, mass: number): Body {
    const inertia = mass * this.geometry.lengths[0] ** 2;
    return { centre: mean(anchors), mass, inertia: axialInertia(Z, inertia, inertia) };
  }

  /**
   * The links from `carrier` to the platform. A rod has a ball joint at each end even where the real one has a universal
   * joint, since that only stops a spin which moves nothing else.
   */
  protected linkJoints(carrier: Body, { anchors, tops }: LegJoints, mass: number): Joint[] {
    const joint = (points: Vec3[], between: Joint['between']): Joint =>
      points.length === 2
        ? { type: 'hinge', between, at: mean(points), axis: unit(subtract(points[1], points[0])) }
        : { type: 'ball', between, at: points[0] };
    const link = (feet: Vec3[], heads: Vec3[]): Joint[] => {
      const body = rodBody(mean(feet), mean(heads), mass);
      return [joint(feet, [carrier, body]), joint(heads, [body, 'platform'])];
    };
    if (this.linkCount === 1) return link(anchors, tops);
    return anchors.flatMap((anchor, i) => link([anchor], [tops[i]]));
  }

  protected linkShapes({ anchors, tops }: LegJoints, { gauge, linkRadius = gauge }: DrawingStyle): Shape[] {
    if (this.geometry.singleBar) {
      const hinge = tops.length === 2 ? tops : anchors;
      const half = scale(unit(subtract(hinge[1], hinge[0])), 5 * gauge);
      const knuckle = cylinder('link', subtract(mean(hinge), half), add(mean(hinge), half), 2.2 * gauge);
      return [cylinder('link', mean(anchors), mean(tops), 1.3 * linkRadius), knuckle];
    }
    const rods = this.geometry.lengths.map((_, i) =>
      cylinder('link', anchors[i] ?? anchors[0], tops[i] ?? tops[0], linkRadius),
    );
    return anchors.length === 2 ? [...rods, cylinder('metal', anchors[0], anchors[1], 0.9 * gauge)] : rods;
  }

  private constraintRanges(apart: boolean): ConstraintRange[] {
    const [first, last] = [this.constraint, this.constraint + this.constraintCount - 1];
    return apart ? [first, last].map((each) => [each, each]) : [[first, last]];
  }
}
