// Draws each built-in machine at home from its model, and one workspace, into docs/images/.
// Usage: npx tsx scripts/drawings.ts
import { DEGREE, TURN } from '../src/geometry/angles.ts';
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
import type { PlacedLeg } from '../src/mechanisms/mechanism.ts';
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
const rectangle = (centre: Vec3, width: number, depth: number): Vec3[] =>
  [
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
  ].map(([x, y]) => add(centre, [(x * width) / 2, (y * depth) / 2, 0]));

/** The driven part of a leg, with its number and an arrow for a rising position. */
function driveMarks({ home }: Machine, { foot, drive }: PlacedLeg, anchor: Vec3, top: Vec3): Mark[] {
  const outside = (point: Vec3, by: number): [Vec3] => [
    add(point, scale(unit([point[0], point[1], 0]), by * home.size)),
  ];
  if (foot.type === 'strut') {
    return [
      { points: [anchor, mean([anchor, top])], style: 'drive' },
      { points: outside(anchor, 0.1), label: `${drive + 1}` },
    ];
  }
  if (foot.type === 'planar') {
    const label = `${drive + 1}, ${drive + 2}`;
    return [
      { points: rectangle(anchor, foot.size, foot.size), style: 'drive', closed: true },
      { points: outside(anchor, 0.42), label },
    ];
  }
  const q = home.drives[drive];
  const on = (size: number) => (angle: number) =>
    add(foot.centre, add(scale(foot.atZero, size * Math.cos(angle)), scale(foot.atQuarter, size * Math.sin(angle))));
  const label = { points: [on(1.2)(q)] as [Vec3], label: `${drive + 1}` };
  return foot.carrier === 'crank'
    ? [{ points: [foot.centre, anchor], style: 'drive' }, { points: arc(on(0.35), 0, q), style: 'arrow' }, label]
    : [
        { points: arc(on(1), q - 0.08, q + 0.08), style: 'drive' },
        { points: arc(on(1.08), q - 0.08, q + 0.16), style: 'arrow' },
        label,
      ];
}

function marksOf(machine: Machine): Mark[] {
  const { mechanism, home } = machine;
  const { fixture, legs } = mechanism;
  const at = new Jacobian(mechanism).update(home.pose, home.drives);
  const joints = [0, 1, 2, 3, 4, 5].map((i) => pointAt(at.tops, i));
  const marks: Mark[] = [];
  const feet = legs.map(({ foot, constraint }) =>
    foot.type === 'orbit' ? foot.centre : pointAt(at.anchors, constraint),
  );
  if (fixture?.type === 'ring')
    marks.push({ points: arc((angle) => circle(fixture.radius, angle), 0, TURN), style: 'rail' });
  else
    marks.push({
      points: fixture ? rectangle(ORIGIN, fixture.width, fixture.depth) : byBearing(feet),
      style: 'base',
      closed: true,
    });
  for (const leg of legs) {
    const anchor = pointAt(at.anchors, leg.constraint);
    const tops = joints.slice(leg.constraint, leg.constraint + leg.tops.length);
    const ends = leg.bar ? [mean(tops)] : tops;
    marks.push(
      { points: [anchor, ...ends], style: 'link', closed: true },
      ...driveMarks(machine, leg, anchor, tops[0]),
    );
    marks.push(...[anchor, ...ends].map((point): Mark => ({ points: [point] })));
  }
  // One plate for each height at which the platform has joints.
  const plates = [...new Set(joints.map(([, , z]) => z.toFixed(6)))].map((height) =>
    joints.filter(([, , z]) => z.toFixed(6) === height),
  );
  for (const plate of plates) marks.push({ points: byBearing(plate), style: 'platform', closed: true });
  if (plates.length > 1) marks.push({ points: plates.map(mean), style: 'platform' });
  const reach = Math.max(home.size, fixture?.type === 'stator' ? fixture.width : 0);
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
