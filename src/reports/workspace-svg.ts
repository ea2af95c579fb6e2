// Slices through a workspace as one SVG sheet: two upright ones through home, and six level ones, all at one scale.
import { unitSize } from '../geometry/units.ts';
import { type Box, clamp, pointAt } from '../geometry/vector.ts';
import { stridesOf } from '../kinematics/workspace/grid.ts';
import { CUT_OFF, NEAR_SINGULAR, OUTSIDE } from '../kinematics/workspace/regions.ts';
import type { WorkspaceMap } from '../kinematics/workspace/workspace.ts';
import { type WorkspaceReport, wallsInUse } from '../pipeline/workspace.ts';
import { escapedMarkup, figure } from '../text/wording.ts';

/** In pixels. */
const PANEL = 250;
const GAP = 44;
const TOP = 84;
const ROW = 18;
const COLUMNS = 4;
const WIDTH = COLUMNS * (PANEL + GAP) + GAP;
const LEVEL_SLICES = 6;

/** From poorly to well conditioned. */
const SHADES = ['#eef4fb', '#dbe8f6', '#c4daf0', '#a9c9e8', '#8db7df', '#72a4d5'];
const REGION_FILLS = { [NEAR_SINGULAR]: '#f6c9c0', [CUT_OFF]: '#cfcfcf' };
/** Hues a golden angle apart, so that the largest walls differ most. */
const wallColour = (rank: number): string =>
  `hsl(${Math.round(10 + rank * 137.5) % 360},75%,${[42, 28, 52][rank % 3]}%)`;

const text = (x: number, y: number, words: string, more = ''): string =>
  `<text x="${x}" y="${y}"${more}>${escapedMarkup(words)}</text>`;

interface Sheet {
  map: WorkspaceMap;
  bounds: Box;
  /** The user's unit of length, in metres. */
  unit: number;
  fillOf(index: number): string;
  strokeOf: ReadonlyMap<number, string>;
}

/** The cells of one layer, as paths in cell units, by their style. Equal neighbours in a row make one rectangle. */
function layerPaths({ map, fillOf, strokeOf }: Sheet, [across, up, normal]: readonly number[], layer: number): string {
  const { regions, grid } = map;
  const strides = stridesOf(grid);
  const [fills, edges] = [new Map<string, string>(), new Map<string, string>()];
  const append = (to: Map<string, string>, colour: string, path: string): unknown =>
    to.set(colour, (to.get(colour) ?? '') + path);
  for (let j = 0; j < grid.counts[up]; j++) {
    for (let i = 0, start = 0; i < grid.counts[across]; i++) {
      const index = layer * strides[normal] + j * strides[up] + i * strides[across];
      if (regions[index] === OUTSIDE) {
        start = i + 1;
        continue;
      }
      if (fillOf(index + strides[across]) !== fillOf(index)) {
        append(fills, fillOf(index), `M${start} ${j}H${i + 1}v1H${start}z`);
        start = i + 1;
      }
      const stroke = strokeOf.get(index);
      if (!stroke) continue;
      for (const side of [0, 1]) {
        if (regions[index + (2 * side - 1) * strides[across]] === OUTSIDE) append(edges, stroke, `M${i + side} ${j}v1`);
        if (regions[index + (2 * side - 1) * strides[up]] === OUTSIDE) append(edges, stroke, `M${i} ${j + side}h1`);
      }
    }
  }
  return [
    ...[...fills].map(([colour, path]) => `<path shape-rendering="crispEdges" fill="${colour}" d="${path}"/>`),
    ...[...edges].map(([colour, path]) => `<path stroke="${colour}" d="${path}"/>`),
  ].join('');
}

/** `axes` are those across, up and out of the panel, which cuts at the layer of cells nearest to `level`. */
function panel(sheet: Sheet, place: number, axes: readonly number[], level: number): string {
  const { map, bounds, unit } = sheet;
  const { origin, step, counts } = map.grid;
  const [across, up, normal] = axes;
  const layer = clamp(Math.round((level - origin[normal]) / step), 0, counts[normal] - 1);
  const span = 1.06 * Math.max(...bounds.max.map((most, axis) => most - bounds.min[axis])) + step;
  const low = (axis: number): number => (bounds.min[axis] + bounds.max[axis] - span) / 2;
  const pixel = (axis: number, at: number): number => Number((((at - low(axis)) / span) * PANEL).toFixed(2));
  const label = (metres: number, digits = 3): string =>
    figure((Math.round((100 * metres) / step) * step) / 100 / unit, digits);
  const size = (PANEL * step) / span;
  const corner = [pixel(across, origin[across] - step / 2), PANEL - pixel(up, origin[up] - step / 2)];
  const ticks = [bounds.min, bounds.max].map((end, i) => {
    const [x, y] = [pixel(across, end[across]), PANEL - pixel(up, end[up])];
    return (
      `<path stroke="#888" d="M${x} ${PANEL}v4M0 ${y}h-4"/>` +
      text(x, PANEL + 15, label(end[across]), ` font-size="10" text-anchor="${i ? 'end' : 'start'}"`) +
      text(-6, y + 3, label(end[up]), ' font-size="10" text-anchor="end"')
    );
  });
  const cut = `${'xyz'[normal]} = ${label(origin[normal] + layer * step, 4)}`;
  return [
    `<g transform="translate(${GAP + 14 + (place % COLUMNS) * (PANEL + GAP)} ${TOP + Math.floor(place / COLUMNS) * (PANEL + GAP)})">`,
    text(0, -6, `${cut}: ${'xyz'[across]} across, ${'xyz'[up]} up`),
    `<rect width="${PANEL}" height="${PANEL}" fill="none" stroke="#ccc"/>`,
    `<g transform="translate(${corner.join(' ')}) scale(${size} ${-size})" stroke-width="${2 / size}" stroke-linecap="square">`,
    `${layerPaths(sheet, axes, layer)}</g>`,
    `<path stroke="#000" d="M${pixel(across, map.centre[across]) - 4} ${PANEL - pixel(up, map.centre[up])}h8m-4 -4v8"/>`,
    ...ticks,
    '</g>',
  ].join('');
}

/** Columns of swatches. A swatch is a filled box, or a line for a wall. */
function legend(
  entries: readonly { colour: string; words: string; line?: boolean }[],
  top: number,
  rows: number,
): string[] {
  return entries.map(({ colour, words, line }, i) => {
    const [x, y] = [GAP + 14 + Math.floor(i / rows) * (1.5 * PANEL), top + (i % rows) * ROW];
    return `<rect x="${x}" y="${y - (line ? 6 : 10)}" width="18" height="${line ? 3 : 12}" fill="${colour}"/>${text(x + 24, y, words)}`;
  });
}

export function workspaceSvg(map: WorkspaceMap, report: WorkspaceReport): string[] {
  const { regions, conditioning, boundary, bounds } = map;
  const { units, limits, parts } = report;
  const { least = 0, greatest = 1 } = report.conditioning ?? {};
  const band = (greatest - least) / SHADES.length || 1;
  const ranks = new Map(wallsInUse(map).map(({ wall }, rank) => [wall, rank]));
  const fillOf = (index: number): string =>
    regions[index] === OUTSIDE
      ? ''
      : (REGION_FILLS[regions[index]] ??
        SHADES[clamp(Math.floor((conditioning[index] - least) / band), 0, SHADES.length - 1)]);
  const strokeOf = new Map(boundary.map(({ index, wall }) => [index, wallColour(ranks.get(wall) ?? 0)]));
  const panels: string[] = [];
  if (bounds) {
    const sheet = { map, bounds, unit: unitSize(units, 'length'), fillOf, strokeOf };
    const home = pointAt(map.centre);
    panels.push(panel(sheet, 0, [0, 2, 1], home[1]), panel(sheet, 1, [1, 2, 0], home[0]));
    for (let i = 0; i < LEVEL_SLICES; i++) {
      panels.push(
        panel(sheet, 2 + i, [0, 1, 2], bounds.max[2] - ((i + 0.5) / LEVEL_SLICES) * (bounds.max[2] - bounds.min[2])),
      );
    }
  }
  const entries = [
    ...(bounds ? SHADES : []).map((colour, i) => ({
      colour,
      words: `conditioning from ${figure(least + i * band, 3)}`,
    })),
    ...(parts.nearSingular > 0 ? [{ colour: REGION_FILLS[NEAR_SINGULAR], words: 'too near a singularity' }] : []),
    ...(parts.cutOff > 0 ? [{ colour: REGION_FILLS[CUT_OFF], words: 'cut off from home' }] : []),
    ...limits.map(({ label }, rank) => ({ colour: wallColour(rank), words: label, line: true })),
  ];
  const rows = Math.ceil(entries.length / 3);
  const legendTop = TOP + Math.ceil(panels.length / COLUMNS) * (PANEL + GAP) + 6;
  const height = legendTop + rows * ROW + 8;
  const held = report.orientation
    ? ` at ${report.orientation.map((angle) => figure(angle)).join(', ')} ${units.angle}`
    : '';
  const facts = `${Number(report.volume.toPrecision(4))} ${units.length}³, in cells of ${report.step} ${units.length}. The cross marks home.`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(GAP + 14, 28, `Workspace of ${report.machine}${held}`, ' font-size="17" font-weight="bold"'),
    text(GAP + 14, 48, facts),
    ...panels,
    ...legend(entries, legendTop, rows),
    '</svg>',
  ];
}
