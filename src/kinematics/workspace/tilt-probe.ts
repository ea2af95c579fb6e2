// A tripod lifts and tilts, and its tool point moves sideways only as a result of the tilt. Its legs swing in upright
// planes, so x, y and yaw depend on the tilt alone. They are solved on a grid of roll and pitch, and interpolated.
import { coordinatesOf, DEGREE, poseFrom } from '../../geometry/angles.ts';
import { identity, transformPoint } from '../../geometry/transform.ts';
import { type Box, dot, norm } from '../../geometry/vector.ts';
import type { Reach } from '../../mechanisms/mechanism.ts';
import { dependentSolver } from '../dependent-coordinates.ts';
import { baseSide, type HalfSpace, legRegions } from './envelope.ts';
import { INSIDE, Inspector, type Probe, type WorkspaceModel } from './inspector.ts';
import { floodFill, type GridSample, TriangleMesh } from './triangles.ts';

/** Interpolating over this step is off by about a ten-thousandth of the platform's radius. */
const TILT_STEP = 2 * DEGREE;
/** Roll and pitch no longer describe a tilt well as it nears a quarter turn. */
const MOST_TILT = 80 * DEGREE;
/** A tilt that is out of reach at its neighbour's height is tried this much higher and lower, in machine sizes. */
const LIFTS = [0, 0.03, -0.03, 0.1, -0.1];

/** u and v are the tool point's x and y. */
interface Tilt extends GridSample {
  coordinates: Float64Array;
  drives: Float64Array;
}

/** Every tilt that the legs can reach from home, whatever limits it breaks. */
function tiltsOf({ mechanism, home }: WorkspaceModel): Map<number, Tilt> {
  const solver = dependentSolver(mechanism, home.pose, home.drives);
  const tiltAt = (steps: Tilt['steps']): Tilt => {
    const coordinates = coordinatesOf(solver.pose, 'rpy');
    return { steps, u: coordinates[0], v: coordinates[1], coordinates, drives: solver.drives.slice() };
  };
  const first = tiltAt([0, 0]);
  return floodFill(first, (from, steps) => {
    const [roll, pitch] = steps.map((count, i) => first.coordinates[3 + i] + count * TILT_STEP);
    if (Math.hypot(roll, pitch) > MOST_TILT) return undefined;
    poseFrom(from.coordinates, 'rpy', solver.pose);
    solver.drives.set(from.drives);
    const heights = LIFTS.map((lift) => from.coordinates[2] + lift * home.size);
    return heights.some((z) => solver.moveTo(poseFrom([0, 0, z, roll, pitch, 0], 'rpy'))) ? tiltAt(steps) : undefined;
  });
}

/** Tests positions of a machine whose free coordinates are z, roll and pitch, at whatever tilt it has there. */
export class TiltProbe implements Probe {
  readonly inspector: Inspector;
  readonly box: Box;
  private readonly mesh: TriangleMesh<Tilt>;
  /** Home's side of the base, for the centre of the platform. */
  private readonly side?: HalfSpace;
  private readonly coordinates = new Float64Array(6);
  private readonly pose = identity();
  private readonly q: Float64Array;
  private readonly reach: Reach = { miss: 0, drive: 0 };
  private best = 0;

  constructor(model: WorkspaceModel) {
    const { mechanism, home } = model;
    this.inspector = new Inspector(model);
    this.mesh = new TriangleMesh(tiltsOf(model));
    this.q = home.drives.slice();
    const side = baseSide(model, identity());
    this.side = side && { ...side, level: side.level + dot(side.normal, mechanism.centre) };
    const regions = legRegions(model);
    const arm = norm(mechanism.centre);
    const { min, max } = this.mesh;
    this.box = {
      min: [min[0], min[1], Math.min(...regions.map((region) => region.min[2])) - arm],
      max: [max[0], max[1], Math.max(...regions.map((region) => region.max[2])) + arm],
    };
  }

  /** Several tilts may put the tool in one place. The one that is best conditioned counts. */
  wallAt(x: number, y: number, z: number): number {
    const { coordinates, inspector } = this;
    let wall = inspector.reach(-1);
    this.best = -Infinity;
    this.mesh.around(x, y, ([a, b, c], second, third) => {
      for (let i = 0; i < 6; i++) {
        coordinates[i] = (1 - second - third) * a.coordinates[i] + second * b.coordinates[i] + third * c.coordinates[i];
      }
      coordinates[2] = z;
      wall = this.wallOfPose();
      if (wall === INSIDE) this.best = Math.max(this.best, inspector.conditioning(this.pose, this.q));
    });
    return this.best > -Infinity ? INSIDE : wall;
  }

  conditioning(): number {
    return this.best;
  }

  private wallOfPose(): number {
    const { inspector, side, q, reach } = this;
    const { mechanism, home } = inspector.model;
    const pose = poseFrom(this.coordinates, 'rpy', this.pose);
    if (side && dot(side.normal, transformPoint(pose, mechanism.centre)) < side.level) return inspector.base;
    q.set(home.drives);
    return mechanism.inverse(pose, q, reach).miss > 0 ? inspector.reach(reach.drive) : inspector.limitWall(pose, q);
  }
}
