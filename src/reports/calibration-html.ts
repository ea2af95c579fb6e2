// The outcome of a calibration as one web page, with its plots in SVG. It has no script and needs no other file.
import type { CalibrationResult } from '../calibration/geometry/result.ts';
import { counted, escapedMarkup, figure } from '../text/wording.ts';
import { calibrationSections, correctionTable, errorText } from './calibration-text.ts';

/** In pixels. */
const [WIDTH, HEIGHT] = [520, 260];
const MARGIN = { left: 64, right: 12, top: 12, bottom: 40 };
/** An error of 0 has no place on a logarithmic axis, so that shows at most this many powers of ten. */
const MOST_DECADES = 6;

const STYLE = `
:root { color-scheme: light dark; --before: #c9771a; --after: #2a6fd6; --fail: #d63a32; --grid: #8884; }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1100px; margin: 24px auto; padding: 0 16px; }
h1 { font-size: 22px; margin-bottom: 4px; } h2 { font-size: 16px; margin: 24px 0 6px; }
.plots { display: flex; flex-wrap: wrap; gap: 8px 24px; } svg { flex: 1 1 380px; max-width: 720px; min-width: 0; }
svg text { font-size: 12px; fill: currentColor; } .grid { stroke: var(--grid); }
.before { color: var(--before); } .after { color: var(--after); } .blunder, .warning { color: var(--fail); }
.alone { color: #888; } circle { fill: currentColor; } path { stroke: currentColor; stroke-width: 1.5; fill: none; }
.table { overflow-x: auto; } table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td { padding: 2px 20px 2px 0; border-bottom: 1px solid var(--grid); }
.numbers td { text-align: right; white-space: nowrap; } .numbers td:first-child { text-align: left; }`;

interface Axis {
  title: string;
  from: number;
  to: number;
  ticks: [at: number, label: string][];
}

/** `marks` draws the data, given a function that turns two values into a place on the plot. */
function plot(x: Axis, y: Axis, marks: (at: (u: number, v: number) => [number, number]) => string[]): string {
  const along = ({ from, to }: Axis, value: number, start: number, end: number): number =>
    Number((start + ((Math.max(from, value) - from) / (to - from)) * (end - start)).toFixed(1));
  const [left, right, top, bottom] = [MARGIN.left, WIDTH - MARGIN.right, MARGIN.top, HEIGHT - MARGIN.bottom];
  const at = (u: number, v: number): [number, number] => [along(x, u, left, right), along(y, v, bottom, top)];
  const text = (place: string, anchor: string, words: string): string =>
    `<text transform="${place}" text-anchor="${anchor}">${escapedMarkup(words)}</text>`;
  const parts = [
    ...y.ticks.map(([value, label]) => {
      const [, level] = at(0, value);
      return `<path class="grid" d="M${left} ${level}H${right}"/>${text(`translate(${left - 6} ${level + 4})`, 'end', label)}`;
    }),
    ...x.ticks.map(([value, label]) => text(`translate(${at(value, 0)[0]} ${bottom + 16})`, 'middle', label)),
    text(`translate(${(left + right) / 2} ${HEIGHT - 6})`, 'middle', x.title),
    text(`translate(12 ${(top + bottom) / 2}) rotate(-90)`, 'middle', y.title),
    ...marks(at),
  ];
  return `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${escapedMarkup(y.title)}">${parts.join('')}</svg>`;
}

/** Ticks at round numbers, about five of them. */
function linearAxis(title: string, from: number, to: number): Axis {
  const power = 10 ** Math.floor(Math.log10((to - from) / 6));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (to - from) / size <= 6) ?? power;
  const first = Math.ceil(from / step);
  const values = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
  return { title, from, to, ticks: values.map((value) => [value, figure(value)]) };
}

const dot = ([x, y]: [number, number], style: string, hint: string): string =>
  `<circle class="${style}" cx="${x}" cy="${y}" r="3"><title>${escapedMarkup(hint)}</title></circle>`;

function errorPlot({ poses, units }: CalibrationResult, part: 'position' | 'angle'): string {
  const unit = part === 'position' ? units.length : units.angle;
  const errors = poses.flatMap(({ before, after }) => [before[part] ?? 0, after[part] ?? 0]);
  const to = Math.ceil(Math.log10(Math.max(...errors) || 1));
  const from = Math.min(to - 1, Math.max(to - MOST_DECADES, Math.floor(Math.log10(Math.min(...errors)))));
  const ticks = Array.from({ length: to - from + 1 }, (_, i): [number, string] => [from + i, figure(10 ** (from + i))]);
  const lines = linearAxis('line of the table', poses[0].line - 1, poses[poses.length - 1].line + 1);
  return plot(lines, { title: `${part} error, ${unit}`, from, to, ticks }, (at) =>
    poses.flatMap((pose) =>
      (['before', 'after'] as const).map((when) => {
        const error = pose[when][part] ?? 0;
        const style = pose.blunder && when === 'after' ? 'blunder' : when;
        return dot(at(pose.line, Math.log10(error)), style, `line ${pose.line}, ${when}: ${figure(error, 3)} ${unit}`);
      }),
    ),
  );
}

/** The corrections in one unit, side by side for each leg, with bars of two standard uncertainties. */
function correctionPlot({ corrections }: CalibrationResult, unit: string): string {
  const shown = corrections.filter((correction) => correction.unit === unit);
  const legs = [...new Set(shown.map(({ leg }) => leg))];
  const reach = 1.05 * Math.max(...shown.map(({ value, uncertainty }) => Math.abs(value) + 2 * uncertainty));
  const x: Axis = { title: '', from: 0.5, to: legs.length + 0.5, ticks: legs.map((leg) => [leg, `leg ${leg}`]) };
  return plot(x, linearAxis(`correction, ${unit}`, -reach, reach), (at) =>
    shown.map((correction) => {
      const { name, leg, value, uncertainty, determined } = correction;
      const siblings = shown.filter((other) => other.leg === leg);
      const place = leg + 0.7 * ((siblings.indexOf(correction) + 0.5) / siblings.length - 0.5);
      const style = determined ? 'after' : 'alone';
      const bar = `<path class="${style}" d="M${at(place, value - 2 * uncertainty)}L${at(place, value + 2 * uncertainty)}"/>`;
      return bar + dot(at(place, value), style, `${name}: ${figure(value)} ± ${figure(uncertainty, 2)} ${unit}`);
    }),
  );
}

function table(rows: string[][], style = ''): string {
  const cells = (row: string[]): string => row.map((cell) => `<td>${escapedMarkup(cell)}</td>`).join('');
  return `<div class="table ${style}"><table>${rows.map((row) => `<tr>${cells(row)}</tr>`).join('\n')}</table></div>`;
}

export function calibrationHtml(result: CalibrationResult): string {
  const { machine, units, error, corrections } = result;
  const [errors, ...others] = calibrationSections(result).map(([title, rows]) => `<h2>${title}</h2>${table(rows)}`);
  const parts = error.after.angle === undefined ? (['position'] as const) : (['position', 'angle'] as const);
  const correctionUnits = [...new Set(corrections.map(({ unit }) => unit))];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Calibration: ${escapedMarkup(machine)}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>Calibration: ${escapedMarkup(machine)}</h1>
<p>From ${counted(result.used, 'pose')}. The largest error was ${errorText(error.before, units)}, and is now ${errorText(error.after, units)}.</p>
${result.warnings.map((warning) => `<p class="warning">Warning: ${escapedMarkup(warning)}.</p>`).join('\n')}
${errors}
<p><span class="before">● before</span> &nbsp; <span class="after">● after</span> &nbsp; <span class="blunder">● after, of a blunder</span></p>
<div class="plots">${parts.map((part) => errorPlot(result, part)).join('\n')}</div>
<h2>Corrections</h2>
<p>The bars are two standard uncertainties, and the table gives one. <span class="alone">● Grey</span> corrections were left alone.</p>
<div class="plots">${correctionUnits.map((unit) => correctionPlot(result, unit)).join('\n')}</div>
${table(correctionTable(result), 'numbers')}
${others.join('\n')}
</body>
</html>`;
}
