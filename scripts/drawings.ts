// Draws each built-in machine at home from its model, and one workspace, into docs/images/.
// Usage: npx tsx scripts/drawings.ts
import { DEGREE, poseFrom, TURN } from '../src/geometry/angles.ts';
import { transformPoint } from '../src/geometry/transform.ts';
import {
  add,
  circle,
  mean,
  ORIGIN,
  pointAt,
  scale,
  subtract,
  unit,
  type Vec3,
  X,
  Y,
  Z,
} from '../src/geometry/vector.ts';
import { Jacobian } from '../src/kinematics/jacobian.ts';
import type { Machine } from '../src/machine/machine.ts';
import type { Leg, LegJoints } from '../src/mechanisms/leg.ts';
import type { Shape } from '../src/mechanisms/parts.ts';
import { packageFile } from '../src/package-file.ts';
import { surveyWorkspace } from '../src/pipeline/workspace.ts';
import { workspaceSvg } from '../src/reports/workspace-svg.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { writeLines } from '../src/storage/write-lines.ts';

const [PANEL, MARGIN] = [380, 30];
const DRIVEN = '#d9620f';
const STYLES = {
  base: 'fill="#f1f1f1" stroke="#aaa"',
  rail: 'fill="none" stroke="#aaa" stroke-width="3"',
  platform: 'fill="#8db7df" fill-opacity="0.6" stroke="#2b5f93" stroke-width="1.5"',
  link: 'fill="#777" fill-opacity="0.12" stroke="#444" stroke-width="2"',
  drive: `fill="${DRIVEN}" fill-opacity="0.35" stroke="${DRIVEN}" stroke-width="4"`,
  arrow: `fill="none" stroke="${DRIVEN}" stroke-width="1.2" marker-end="url(#tip)"`,
  axis: 'fill="none" stroke="#000" stroke-width="0.8" marker-end="url(#tip)"',
};

/** A line or a polygon; or at one point a joint, or a label. They are drawn in the order of the list. */
type Mark = { points: Vec3[]; style: keyof typeof STYLES; closed?: boolean } | { points: [Vec3]; label?: string };

const arc = (at: (angle: number) => Vec3, from: number, to: number): Vec3[] =>
  Array.from({ length: 49 }, (_, i) => at(from + ((to - from) * i) / 48));
const byBearing = (points: Vec3[]): Vec3[] =>
  points.toSorted((a, b) => Math.atan2(a[1], a[0]) - Math.atan2(b[1], b[0]));
const rectangle = (width: number, depth: number): Vec3[] =>
  [
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
  ].map(([x, y]) => [(x * width) / 2, (y * depth) / 2, 0]);

/** A cylinder is drawn as its axis, and a box as its outline from above. */
function markOf(shape: Shape): Mark {
  const style = shape.part === 'driven' ? 'drive' : shape.part === 'frame' ? 'rail' : 'link';
  if (shape.type === 'cylinder') return { points: [shape.from, shape.to], style };
  const turn = poseFrom([...shape.centre, 0, 0, shape.yaw], 'rpy');
  const corners = rectangle(shape.size[0], shape.size[1]).map((corner) => transformPoint(turn, corner));
  return { points: corners, style, closed: true };
}

/** A leg's shapes and joints, the numbers of its drives, and an arrow along which a single drive's position rises. */
function legMarks({ mechanism, home, drives }: Machine, leg: Leg, at: LegJoints): Mark[] {
  const { drive, driveCount } = leg;
  const [min, max] = [drives[drive].min, drives[drive].max].map((end) => (Number.isFinite(end) ? end : undefined));
  const style = { gauge: home.size / 80, side: 1, home: home.drives[drive], min, max };
  const rails = leg.stand(style).shapes.filter(({ part }) => part === 'frame');
  const outside = (point: Vec3, by: number): Vec3 => add(point, scale(unit([point[0], point[1], 0]), by));
  const anchorAt = (moved: number): Vec3 => {
    const anchors = new Float64Array(18);
    mechanism.constraints(
      home.drives.map((q) => q + moved / leg.lever),
      anchors,
      new Float64Array(6),
    );
    return outside(mean(leg.jointsIn(anchors, anchors).anchors), 0.07 * home.size);
  };
  const label = Array.from({ length: driveCount }, (_, i) => drive + i + 1).join(', ');
  const away = (driveCount > 1 ? 0.42 : 0.16) * home.size;
  return [
    ...[...rails, ...leg.shapes(at, style)].map(markOf),
    ...(driveCount > 1 ? [] : [{ points: arc(anchorAt, -0.07 * home.size, 0.1 * home.size), style: 'arrow' as const }]),
    ...Object.values(leg.drawnJoints(at))
      .flat()
      .map((point): Mark => ({ points: [point] })),
    { points: [outside(mean(at.anchors), away)], label },
  ];
}

function marksOf(machine: Machine): Mark[] {
  const { mechanism, home } = machine;
  const { fixture } = mechanism.layout;
  const { anchors, tops } = new Jacobian(mechanism).update(home.pose, home.drives);
  const joints = [0, 1, 2, 3, 4, 5].map((i) => pointAt(tops, i));
  const marks: Mark[] = [];
  const width = fixture?.type === 'stator' ? fixture.width : undefined;
  if (fixture?.type === 'ring') {
    marks.push({ points: arc((angle) => circle(fixture.radius, angle), 0, TURN), style: 'rail' });
  } else {
    const mounts = mechanism.legs
      .flatMap((leg) => leg.mounts(leg.jointsIn(anchors, tops)).slice(0, 1))
      .map(([x, y]): Vec3 => [x, y, 0]);
    marks.push({
      points: width ? rectangle(width, fixture?.depth ?? width) : byBearing(mounts),
      style: 'base',
      closed: true,
    });
  }
  for (const leg of mechanism.legs) marks.push(...legMarks(machine, leg, leg.jointsIn(anchors, tops)));
  // One plate for each height at which the platform has joints.
  const plates = [...new Set(joints.map(([, , z]) => z.toFixed(6)))].map((height) =>
    joints.filter(([, , z]) => z.toFixed(6) === height),
  );
  for (const plate of plates) marks.push({ points: byBearing(plate), style: 'platform', closed: true });
  if (plates.length > 1) marks.push({ points: plates.map(mean), style: 'platform' });
  const reach = Math.max(home.size, width ?? 0);
  for (const [i, axis] of [X, Y, Z].entries()) {
    marks.push(
      { points: [ORIGIN, scale(axis, 0.24 * reach)], style: 'axis' },
      { points: [scale(axis, 0.3 * reach)], label: 'xyz'[i] },
    );
  }
  return marks;
}

/** Seen from this bearing and elevation, fitted into the panel with this index. */
function view(marks: Mark[], bearing: number, elevation: number, index: number, caption: string): string[] {
  const right = circle(1, bearing + TURN / 4);
  const up = subtract(scale(Z, Math.cos(elevation)), circle(Math.sin(elevation), bearing));
  const flat = (point: Vec3): number[] =>
    [right, up].map((axis) => point.reduce((sum, value, k) => sum + value * axis[k], 0));
  const all = marks.flatMap(({ points }) => points.map(flat));
  const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((k) => end(...all.map((point) => point[k]))));
  const zoom = (PANEL - 2 * MARGIN) / Math.max(high[0] - low[0], high[1] - low[1]);
  const pixel = (point: Vec3): string[] => {
    const [x, y] = flat(point).map((value, k) => zoom * (value - (low[k] + high[k]) / 2));
    return [(index + 0.5) * PANEL + x, PANEL / 2 - y].map((value) => value.toFixed(1));
  };
  const drawn = marks.map((mark) => {
    const [x, y] = pixel(mark.points[0]);
    if ('style' in mark) {
      const path = mark.points.map((point) => pixel(point).join(' '));
      return new Set(path).size > 1
        ? `<path ${STYLES[mark.style]} d="M${path.join('L')}${mark.closed ? 'z' : ''}"/>`
        : '';
    }
    if (!mark.label) return `<circle cx="${x}" cy="${y}" r="3.5" fill="#fff" stroke="#000"/>`;
    // From above the z axis is a point, and from the side the numbers would fall on the links.
    if ((elevation === TURN / 4 ? /z/ : /\d/).test(mark.label)) return '';
    return `<text x="${x}" y="${y}" dy="4" fill="${/\d/.test(mark.label) ? DRIVEN : '#000'}">${mark.label}</text>`;
  });
  return [
    ...drawn.filter(Boolean),
    `<text x="${(index + 0.5) * PANEL}" y="${PANEL + 4}" fill="#666">${caption}</text>`,
  ];
}

for (const name of BUILT_IN_MACHINES) {
  const marks = marksOf(loadMachine(name));
  const [width, height] = [2 * PANEL, PANEL + 16];
  writeLines(packageFile(`docs/images/${name}.svg`), [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="13" text-anchor="middle" stroke-linejoin="round">`,
    '<marker id="tip" viewBox="0 0 8 6" refX="7" refY="3" markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="6" orient="auto"><path d="M0 0L8 3L0 6z"/></marker>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...view(marks, -72 * DEGREE, 24 * DEGREE, 0, `${name} at home`),
    ...view(marks, -TURN / 4, TURN / 4, 1, 'from above'),
    '</svg>',
  ]);
}

const { map, report } = surveyWorkspace(loadMachine('rotary'), {});
writeLines(packageFile('docs/images/workspace-slices.svg'), workspaceSvg(map, report));
