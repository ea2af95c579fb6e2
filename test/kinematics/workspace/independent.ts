// The five built-in machines written out again from their dimensions, with nothing imported from src/. Lengths in mm.
type Point = number[];
const RAD = Math.PI / 180;
const circle = (r: number, degrees: number, z = 0) => [r * Math.cos(degrees * RAD), r * Math.sin(degrees * RAD), z];
const minus = (a: Point, b: Point) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const length = (a: Point) => Math.sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2);
const SIX = [0, 1, 2, 3, 4, 5];

/** Takes platform points into the base frame, for a position and roll, pitch and yaw. */
export function placed(position: Point, [roll, pitch, yaw]: number[]) {
  const turn = (a: number, b: number, degrees: number) => {
    const [cos, sin] = [Math.cos(degrees * RAD), Math.sin(degrees * RAD)];
    return [a * cos - b * sin, a * sin + b * cos];
  };
  return ([x, y, z]: Point) => {
    [y, z] = turn(y, z, roll);
    [z, x] = turn(z, x, pitch);
    [x, y] = turn(x, y, yaw);
    return [x + position[0], y + position[1], z + position[2]];
  };
}

const s = Math.sqrt(3);
const [a, b, p, m] = [70, 370, 810, 105];
const CRANKS = [
  [m, p / (2 * s), 0, a / 2, (a + 2 * b) / (2 * s)],
  [(p + 2 * m) / 4, (6 * m - p) / (4 * s), 60, (a + b) / 2, (a - b) / (2 * s)],
  [(p - 2 * m) / 4, -(p + 6 * m) / (4 * s), 240, b / 2, -(2 * a + b) / (2 * s)],
  [(2 * m - p) / 4, -(p + 6 * m) / (4 * s), 300, -b / 2, -(2 * a + b) / (2 * s)],
  [-(p + 2 * m) / 4, (6 * m - p) / (4 * s), 120, -(a + b) / 2, (a - b) / (2 * s)],
  [-m, p / (2 * s), 180, -a / 2, (a + 2 * b) / (2 * s)],
];

/** Each machine's platform points, and whether it can hold them at these places in the base frame. */
export const MACHINES = {
  hexapod: {
    points: SIX.map((k) => circle(56, 60 * k, k % 2 ? -285 : 285)),
    holds: (tops: Point[]) =>
      tops.every((top, k) => Math.abs(length(minus(top, circle(300, 60 * k + Math.acos(56 / 300) / RAD))) - 410) <= 75),
  },
  rotary: {
    points: CRANKS.map(([, , , x, y]) => [x, y, 0]),
    holds: (tops: Point[]) =>
      CRANKS.every(([x, y, swing], i) => {
        const v = minus(tops[i], [x, y, 0]);
        const u = v[0] * Math.cos(swing * RAD) + v[1] * Math.sin(swing * RAD);
        const k = (length(v) ** 2 + 225 ** 2 - 450 ** 2) / (2 * 225);
        return Math.abs((Math.atan2(u, v[2]) + Math.acos(k / Math.hypot(u, v[2]))) / RAD - 80) <= 70;
      }),
  },
  ring6: {
    points: [0, 120, 240].map((angle) => circle(100, angle)),
    holds(tops: Point[]) {
      const q = tops.flatMap((c) => {
        const spread = Math.acos(length(c) ** 2 / (2 * 250 * Math.hypot(c[0], c[1])));
        return [-spread, spread].map((half) => (Math.atan2(c[1], c[0]) + half) / RAD);
      });
      const gaps = SIX.map((i) => (q[(i + 1) % 6] - q[i] + 720) % 360);
      return gaps.every((gap) => gap >= 10) && gaps.reduce((sum, gap) => sum + gap) < 361;
    },
  },
  planar: {
    // The middle of each edge, then a point one unit along it.
    points: [60, 180, 300].flatMap((angle) => [
      circle(100 / s, angle),
      minus(circle(100 / s, angle), circle(1, angle - 90)),
    ]),
    holds(tops: Point[]) {
      const feet = [0, 2, 4].map((i) => {
        const [middle, edge] = [tops[i], minus(tops[i + 1], tops[i])];
        const level = Math.hypot(edge[0], edge[1]);
        const along = (middle[2] * edge[2]) / level;
        const out = Math.sqrt(160 ** 2 - middle[2] ** 2 - along ** 2);
        return [
          middle[0] + (along * edge[0] + out * edge[1]) / level,
          middle[1] + (along * edge[1] - out * edge[0]) / level,
        ];
      });
      const apart = (f: Point, g: Point) => Math.max(Math.abs(f[0] - g[0]), Math.abs(f[1] - g[1])) >= 60;
      return feet.every((foot, i) => foot.every((value) => Math.abs(value) <= 270) && apart(foot, feet[(i + 1) % 3]));
    },
  },
};

/** Tests positions of the platform's origin at one orientation. */
export function holder(name: keyof typeof MACHINES, orientation: number[]) {
  const arms = MACHINES[name].points.map(placed([0, 0, 0], orientation));
  return ([x, y, z]: Point) => MACHINES[name].holds(arms.map((arm) => [arm[0] + x, arm[1] + y, arm[2] + z]));
}

/** Mulberry32. */
export function seeded(seed: number) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let t = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** Throws random points into a box. Gives the volume of those that hold, its standard error, and the points. */
export function monteCarlo(holds: (point: Point) => boolean, min: Point, max: Point, count: number) {
  const random = seeded(1);
  const hits: Point[] = [];
  for (let i = 0; i < count; i++) {
    const point = min.map((low, k) => low + random() * (max[k] - low));
    if (holds(point)) hits.push(point);
  }
  const box = minus(max, min).reduce((product, side) => product * side);
  const share = hits.length / count;
  return { volume: box * share, error: box * Math.sqrt((share * (1 - share)) / count), hits };
}

/** ring3's centre as radius and height, if it assembles. Each corner leans about a line through two feet, by `leans`. */
function ring3Centre(q: number[], leans: number[]) {
  const corner = (j: number, lean: number) => {
    const [from, to] = [j === 0 ? q[2] - 360 : q[j - 1], q[j]];
    const half = ((to - from) / 2) * RAD;
    const arm = Math.sqrt(140 ** 2 - ((140 / s) * Math.sin(half)) ** 2);
    return circle((140 / s) * Math.cos(half) + arm * Math.cos(lean), (from + to) / 2, arm * Math.sin(lean));
  };
  for (let iteration = 0; iteration < 20; iteration++) {
    const c = leans.map((lean, j) => corner(j, lean));
    const side = (first: Point, second: Point) => length(minus(first, second)) - 140;
    const f = c.map((point, j) => side(point, c[(j + 1) % 3]));
    const centre = [0, 1, 2].map((k) => (c[0][k] + c[1][k] + c[2][k]) / 3);
    if (length(f) < 1e-4) return [Math.hypot(centre[0], centre[1]), centre[2]];
    // Side j depends on leans j and j + 1 alone.
    const moved = leans.map((lean, j) => corner(j, lean + 1e-6));
    const own = f.map((value, j) => (side(moved[j], c[(j + 1) % 3]) - value) / 1e-6);
    const next = f.map((value, j) => (side(c[j], moved[(j + 1) % 3]) - value) / 1e-6);
    const determinant = own[0] * own[1] * own[2] + next[0] * next[1] * next[2];
    for (const [j, k, l] of [
      [0, 1, 2],
      [1, 2, 0],
      [2, 0, 1],
    ]) {
      leans[j] -= (f[j] * own[k] * own[l] - next[j] * f[k] * own[l] + next[j] * next[k] * f[l]) / determinant;
    }
  }
  return undefined;
}

/** The volume that ring3's centre sweeps, from the bins that random gaps between its segments fall in. */
export function ring3Volume() {
  const random = seeded(1);
  const points: Point[] = [];
  const first = [1.23, 1.23, 1.23];
  // By symmetry it is enough to take the gaps in rising order.
  for (let least = 120; least >= 10.25; least -= 0.25) {
    const widest = (360 - least) / 2;
    ring3Centre([0, least, least + widest], first);
    const leans = [...first];
    for (let middle = widest; middle >= least; middle -= 0.25) {
      const gap = least - 0.25 * random();
      const point = ring3Centre([0, gap, gap + middle - 0.25 * random()], leans);
      if (!point) break;
      points.push(point);
    }
  }
  const binned = (size: number) => {
    const bins = new Map(points.map(([r, z]) => [Math.floor(r / size) * 1e4 + Math.floor(z / size), r]));
    return [...bins.values()].reduce((sum, r) => sum + 2 * Math.PI * r * size * size, 0);
  };
  // Bins at the edge count whole, which adds an error in proportion to their size.
  return 2 * binned(0.75) - binned(1.5);
}
