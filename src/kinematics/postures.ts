// Every assembly mode for given drive positions, by a parameter homotopy. Six links in general position hold a platform
// in exactly 40 complex poses, and no six links in more isolated ones. When such links are changed into the machine's
// along a complex line, then with probability 1 every isolated pose of the machine is the end of one of the 40 paths.
import { identity, rotateVector, setQuaternion, type Transform, transformPoint } from '../geometry/transform.ts';
import { add, cross, distance, dot, mean, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import { refine } from './newton.ts';
import { isSameRoot, type Link, type Root, type System, systemOf, trackRoot } from './postures-tracker.ts';

const GENERIC_ROOTS = 40;
const SIX = [0, 1, 2, 3, 4, 5];

/** Numbers between -1 and 1, the same on every run. Park and Miller's generator. */
function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return (2 * state) / 2147483647 - 1;
  };
}

function randomLinks(random: () => number): Link[] {
  const point = (): Vec3 => [random(), random(), random()];
  return SIX.map(() => ({ base: point(), top: point(), lengthSquared: 2 * random() }));
}

const randomSystem = (random: () => number): System => systemOf(randomLinks(random), randomLinks(random));

/** The end of the path through these systems. One that is lost before its last part has all the way left. */
function trackThrough(systems: readonly System[], root: Root): { root: Root; left: number } {
  let end = { root, left: 0 };
  for (let i = 1; i < systems.length; i++) {
    if (end.left > 0) return { root: end.root, left: 1 };
    end = trackRoot(systems[i - 1], systems[i], end.root);
  }
  return end;
}

/** Random complex links with all their 40 roots. One is built in, and going round loops permutes it into the others. */
function genericStart(): { system: System; roots: Root[] } {
  const random = randomNumbers(20_000_003);
  const [real, imaginary] = [randomLinks(random), randomLinks(random)];
  for (const i of SIX) {
    const [re, im] = [real[i], imaginary[i]].map(({ base, top }) => subtract(top, base));
    real[i].lengthSquared = dot(re, re) - dot(im, im);
    imaginary[i].lengthSquared = 2 * dot(re, im);
  }
  const system = systemOf(real, imaginary);
  const roots = [Float64Array.from({ length: 16 }, (_, i) => Number(i === 0))] as Root[];
  const loops: { systems: System[]; done: number }[] = [];
  while (roots.length < GENERIC_ROOTS) {
    if (loops.every(({ done }) => done === roots.length)) {
      loops.push({ systems: [system, randomSystem(random), randomSystem(random), system], done: 0 });
    }
    for (const loop of loops.filter(({ done }) => done < roots.length)) {
      const { root, left } = trackThrough(loop.systems, roots[loop.done++]);
      if (left === 0 && !roots.some((known) => isSameRoot(known, root))) roots.push(root);
    }
  }
  return { system, roots };
}

let start: ReturnType<typeof genericStart> | undefined;

/** The RMS distance between the platform's joints in two poses, in platform radii. */
export function postureDistance({ platform, radius }: Mechanism, a: Transform, b: Transform): number {
  const gaps = SIX.map((i) =>
    distance(transformPoint(a, pointAt(platform, i)), transformPoint(b, pointAt(platform, i))),
  );
  return Math.hypot(...gaps) / Math.sqrt(6) / radius;
}

/** Roots whose imaginary part is below this are tried as poses. The constraints then decide. */
const NEARLY_REAL = 0.01;

/** The pose that a root stands for, if it is nearly real. */
function realPose(root: Root): Transform | undefined {
  const size = (i: number): number => Math.hypot(root[i], root[i + 8]);
  const largest = [0, 1, 2, 3].reduce((a, b) => (size(b) > size(a) ? b : a));
  const [re, im] = [root[largest] / size(largest) ** 2, -root[largest + 8] / size(largest) ** 2];
  const x = Array.from({ length: 8 }, (_, i) => root[i] * re - root[i + 8] * im);
  if (!x.every((_, i) => Math.abs(root[i] * im + root[i + 8] * re) < NEARLY_REAL)) return undefined;
  const [e, g]: Vec3[] = [pointAt(x.slice(1)), pointAt(x.slice(5))];
  const pose = identity();
  setQuaternion(pose, ...e, x[0]);
  pose.set(scale(add(subtract(scale(g, x[0]), scale(e, x[4])), cross(e, g)), 1 / (x[0] ** 2 + dot(e, e))));
  return pose;
}

/** A path that is left with less than this to go is heading for a multiple root, as special geometries have. */
const ARRIVED = 1e-3;
const ROUTES = 3;
/** In platform radii. Newton's method cannot polish a singular pose, so it counts if its links are this exact. */
const SINGULAR_RESIDUAL = 1e-7;
/** In platform radii: poses nearer than this are one. A singular one is known only to about the root of its residual. */
const SAME_POSE = { regular: 1e-6, singular: 1e-3 };

export interface Postures {
  poses: Transform[];
  /** False if some path was lost, or ran into another, on every route that was tried. A pose may then be missing. */
  complete: boolean;
}

/** Every real, isolated pose in which the legs can be assembled at these drive positions. No limit is checked. */
export function allPostures(mechanism: Mechanism, q: Float64Array): Postures {
  const { platform, centre, radius } = mechanism;
  const [anchors, lengths] = [new Float64Array(18), new Float64Array(6)];
  mechanism.constraints(q, anchors, lengths);
  const poses: Transform[] = [];
  if (!lengths.every((length) => length > 0)) return { poses, complete: true };
  // Centred and scaled like the start, whatever the machine's size and wherever its frames are.
  const middle = mean(SIX.map((i) => pointAt(anchors, i)));
  const size = Math.max(radius, ...SIX.map((i) => distance(pointAt(anchors, i), middle)), Math.max(...lengths) / 2);
  const target = systemOf(
    SIX.map((i) => ({
      base: scale(subtract(pointAt(anchors, i), middle), 1 / size),
      top: scale(subtract(pointAt(platform, i), centre), 1 / size),
      lengthSquared: (lengths[i] / size) ** 2,
    })),
  );

  const keep = (root: Root): void => {
    const rough = realPose(root);
    if (!rough) return;
    rough.set(subtract(add(scale(pointAt(rough), size), middle), rotateVector(rough, centre)));
    const polished = rough.slice();
    const regular = refine(mechanism, anchors, lengths, polished) !== 0;
    const miss = (i: number): number =>
      distance(transformPoint(rough, pointAt(platform, i)), pointAt(anchors, i)) - lengths[i];
    if (!regular && !SIX.every((i) => Math.abs(miss(i)) < SINGULAR_RESIDUAL * radius)) return;
    const [pose, same] = regular ? [polished, SAME_POSE.regular] : [rough, SAME_POSE.singular];
    if (poses.every((known) => postureDistance(mechanism, known, pose) > same)) poses.push(pose);
  };

  start ??= genericStart();
  const random = randomNumbers(30_000_001);
  for (let route = 0; route < ROUTES; route++) {
    const systems = [start.system, ...(route > 0 ? [randomSystem(random)] : []), target];
    const ends = start.roots.map((root) => trackThrough(systems, root));
    for (const { root } of ends.toSorted((a, b) => a.left - b.left)) keep(root);
    const arrived = ends.filter(({ left }) => left === 0).map(({ root }) => root);
    const merged = arrived.some((root, i) => arrived.slice(0, i).some((other) => isSameRoot(other, root)));
    if (!merged && ends.every(({ left }) => left < ARRIVED)) return { poses, complete: true };
  }
  return { poses, complete: false };
}
