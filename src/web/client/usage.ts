// How hard the drives worked in a finished run: a table, and a plot of effort against speed.
import type { Report } from '../../records/report.ts';
import type { DriveUsage } from '../../records/usage.ts';
import { rodsText, usageTable } from '../../reports/usage-table.ts';
import { figure } from '../../text/wording.ts';
import { el, fill, onChange } from './dom.ts';
import { roundUp } from './format.ts';
import type { RunState, View } from './run-state.ts';

const PLOT = { width: 460, height: 176, left: 46, right: 440, top: 18, bottom: 142 };
/** A limit is drawn if the peak reaches this share of it. One that is further off would flatten the curves. */
const LIMIT_SHOWN_FROM = 0.3;

function svg(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** An axis from 0 that runs between two pixels. `peaks` has each drive's peak, and the share of its limit that this is. */
function axisFor(peaks: [peak: number, share?: number][], from: number, to: number) {
  const limits = [
    ...new Set(peaks.flatMap(([peak, share = 0]) => (share >= LIMIT_SHOWN_FROM ? Number(figure(peak / share)) : []))),
  ];
  const most = Math.max(...peaks.map(([peak]) => peak), ...limits) || 1;
  const step = roundUp(most / 4);
  const ticks = Array.from({ length: Math.ceil(most / step) + 1 }, (_, i) => i * step);
  return { limits, ticks, at: (value: number): number => from + ((to - from) * value) / ticks[ticks.length - 1] };
}

function effortPlot(drives: readonly DriveUsage[], focus?: number): SVGElement {
  const { width, height, left, right, top, bottom } = PLOT;
  const [{ unit, effortUnit }] = drives;
  const x = axisFor(
    drives.map(({ peakSpeed, shares }) => [peakSpeed, shares.speed]),
    left,
    right,
  );
  const y = axisFor(
    drives.map(({ peakEffort, shares }) => [peakEffort, shares.effort]),
    bottom,
    top,
  );
  const upright = (speed: number, style: string) =>
    svg('path', { class: style, d: `M${x.at(speed)} ${top}V${bottom}` });
  const level = (effort: number, style: string) =>
    svg('path', { class: style, d: `M${left} ${y.at(effort)}H${right}` });
  const label = (atX: number, atY: number, anchor: string, text: string) =>
    svg('text', { x: atX, y: atY, 'text-anchor': anchor }, text);
  const curves = drives.map(({ drive, effortBySpeed: { speed, effort } }) => {
    const points = speed.map((value, k) => `${x.at(value)} ${y.at(effort[k])}`);
    const opacity = (focus ?? drive - 1) === drive - 1 ? 1 : 0.2;
    // The closing step of no length shows a drive that never moved as a dot.
    const curve = svg(
      'path',
      { class: 'curve', d: `M${points.join('L')}h0`, opacity },
      svg('title', {}, `Drive ${drive}`),
    );
    curve.style.stroke = `var(--drive-${drive})`;
    return curve;
  });
  return svg(
    'svg',
    {
      viewBox: `0 0 ${width} ${height}`,
      role: 'img',
      'aria-label': 'The largest effort of each drive against its speed',
    },
    ...x.ticks.flatMap((tick) => [upright(tick, 'grid'), label(x.at(tick), bottom + 13, 'middle', figure(tick))]),
    ...y.ticks.flatMap((tick) => [level(tick, 'grid'), label(left - 5, y.at(tick) + 3, 'end', figure(tick))]),
    ...x.limits.map((limit) => upright(limit, 'limit')),
    ...y.limits.map((limit) => level(limit, 'limit')),
    ...curves,
    label(left, top - 8, 'start', `Largest effort at each speed, ${effortUnit}`),
    label(right, top - 8, 'end', x.limits.length + y.limits.length > 0 ? 'Dashed: limit' : ''),
    label((left + right) / 2, height - 6, 'middle', `Speed, ${unit}/s`),
  );
}

function tableOf(report: Report, drives: readonly DriveUsage[]): HTMLElement {
  const [names, units, ...rows] = usageTable(drives);
  const head = names.map((name, i) => el('th', { scope: 'col' }, units[i] ? `${name}, ${units[i]}` : name));
  const body = rows.map(([drive, ...cells]) => {
    const row = el('tr', {}, el('th', { scope: 'row' }, el('i'), drive), ...cells.map((cell) => el('td', {}, cell)));
    row.style.setProperty('--drive', `var(--drive-${drive})`);
    return row;
  });
  const caption = el('caption', {}, `In brackets: the share of the limit. Rods: ${rodsText(report)}.`);
  return el('div', {}, el('table', {}, caption, el('thead', {}, el('tr', {}, ...head)), el('tbody', {}, ...body)));
}

/** In pixels. In a lower window the table would leave the 3D view no room, so it starts folded. */
const ROOMY = 850;

export function usageView(state: RunState): View {
  const content = el('div');
  const element = el(
    'details',
    { class: 'panel usage', ...(innerHeight >= ROOMY && { open: '' }) },
    el('summary', {}, el('h2', {}, 'How hard the drives worked')),
    content,
  );
  const ifChanged = onChange();
  return {
    element,
    draw: () =>
      ifChanged([state.ending, state.focus], () => {
        const report = state.ending?.report;
        element.hidden = !report?.drives;
        if (report?.drives) fill(content, tableOf(report, report.drives), effortPlot(report.drives, state.focus));
      }),
  };
}
