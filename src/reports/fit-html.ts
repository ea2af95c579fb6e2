// A fit as one web page without scripts: each drive against its model, and what the model leaves unexplained.
import type { DriveAssessment } from '../calibration/fit/assessment.ts';
import type { Fitted } from '../calibration/fit/fit.ts';
import { unitSize } from '../geometry/units.ts';
import { escapedMarkup, figure } from '../text/wording.ts';
import { driveRows, undeterminedNotes } from './fit-text.ts';

/** In pixels: a plot's area, and the margins for its labels. */
const [WIDTH, HEIGHT] = [500, 170];
const [LEFT, TOP, RIGHT, BOTTOM] = [52, 8, 12, 22];

const STYLE = `
:root { color-scheme: light dark; --ink: #1d232a; --paper: #fff; --grid: #e2e5e9; --faint: #8d96a0; --reading: #1769c4; --model: #e0730b; }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ec; --paper: #14181d; --grid: #2b323a; --reading: #5aa9ff; --model: #ffa245; } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 1160px; margin: 2em auto; padding: 0 1em; }
h2 { font-size: 1.1em; margin: 1.6em 0 0.3em; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; display: block; overflow-x: auto; }
th, td { padding: 0.1em 0.8em; text-align: right; }
th:first-child { text-align: left; padding-left: 0; font-weight: normal; }
thead { border-bottom: 1px solid var(--faint); }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)); gap: 0 1em; }
figure { margin: 0; }
figcaption { font-size: 0.9em; }
figcaption span { margin-left: 0.8em; color: var(--colour); white-space: nowrap; }
svg { width: 100%; }
svg text { font-size: 11px; fill: var(--ink); }
path { fill: none; stroke: var(--colour); stroke-width: 1.1; stroke-linejoin: round; }
.grid { --colour: var(--grid); } .setpoint, .before { --colour: var(--faint); }
.reading { --colour: var(--reading); } .model, .level { --colour: var(--model); }
path.model, path.level { stroke-dasharray: 5 4; }`;

interface Series {
  name: string;
  style: 'setpoint' | 'reading' | 'model' | 'before' | 'level';
  values: ArrayLike<number>;
}

/** Round values between two bounds, about `count` of them. */
function ticksOf(low: number, high: number, count: number): number[] {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

/** A line through the lowest and the highest value in each column of pixels, so that no peak is lost. */
function pathOf(xs: readonly number[], ys: readonly number[], breaks: ReadonlySet<number>): string {
  const parts: string[] = [];
  for (let from = 0, to = 1; from < xs.length; from = to++) {
    while (to < xs.length && Math.round(xs[to]) === Math.round(xs[from]) && !breaks.has(to)) to++;
    const column = ys.slice(from, to);
    const extremes = [Math.min(...column), Math.max(...column)].sort((a, b) => column.indexOf(a) - column.indexOf(b));
    const points = [...new Set(extremes)].map((y) => `${xs[from].toFixed(1)},${y.toFixed(1)}`);
    parts.push(`${breaks.has(from) ? 'M' : 'L'}${points.join(' ')}`);
  }
  return parts.join('');
}

/** The time axis of the plots. Pieces of the recording follow each other without the time between them. */
function timeAxisOf({ trial: { origins } }: DriveAssessment): { times: number[]; breaks: Set<number> } {
  const breaks = new Set([...origins.keys()].filter((k) => origins[k].piece !== origins[k - 1]?.piece));
  const times: number[] = [];
  for (const [k, { t }] of origins.entries())
    times.push(k === 0 ? t : times[k - 1] + (breaks.has(k) ? 0 : t - origins[k - 1].t));
  return { times, breaks };
}

/** The scale fits the series that are not `before`, which may be far larger and is cut off. */
function plot(title: string, drive: DriveAssessment, unit: number, series: readonly Series[]): string {
  const { times, breaks } = timeAxisOf(drive);
  const shown = series.flatMap(({ style, values }) => (style === 'before' ? [] : Array.from(values)));
  const [least, most] = [Math.min, Math.max].map((pick) => shown.reduce((a, b) => pick(a, b)) / unit);
  const margin = 0.06 * (most - least) || 1;
  const [low, high, start, end] = [least - margin, most + margin, times[0], times[times.length - 1]];
  const x = (t: number): number => LEFT + (WIDTH * (t - start)) / (end - start);
  const y = (value: number): number => TOP + HEIGHT * Math.min(1, Math.max(0, (high - value) / (high - low)));
  const [across, up] = [ticksOf(start, end, 8), ticksOf(low, high, 5)];
  const grid = [
    ...across.map((t) => `M${x(t).toFixed(1)},${TOP}v${HEIGHT}`),
    ...up.map((value) => `M${LEFT},${y(value).toFixed(1)}h${WIDTH}`),
  ];
  const labels = [
    ...across.map(
      (t) => `<text x="${x(t).toFixed(1)}" y="${TOP + HEIGHT + 15}" text-anchor="middle">${figure(t)} s</text>`,
    ),
    ...up.map(
      (value) => `<text x="${LEFT - 5}" y="${(y(value) + 4).toFixed(1)}" text-anchor="end">${figure(value, 6)}</text>`,
    ),
  ];
  const lines = series.map(({ style, values }) => {
    const ys = Array.from(values, (value) => y(value / unit));
    const d =
      style === 'level'
        ? ys.map((at) => `M${LEFT},${at.toFixed(1)}h${WIDTH}`).join('')
        : pathOf(times.map(x), ys, breaks);
    return `<path class="${style}" d="${d}"/>`;
  });
  const key = series.map(({ name, style }) => `<span class="${style}">— ${name}</span>`).join('');
  const box = `0 0 ${LEFT + WIDTH + RIGHT} ${TOP + HEIGHT + BOTTOM}`;
  return `<figure><figcaption>${title}${key}</figcaption>
<svg viewBox="${box}" role="img" aria-label="${title}"><path class="grid" d="${grid.join('')}"/>${labels.join('')}${lines.join('\n')}</svg></figure>`;
}

function driveSection({ result, assessments }: Fitted, i: number): string {
  const [before, after] = [assessments.before[i], assessments.after[i]];
  const { trial } = after;
  const [name, unit] = [result.units[result.quantity], unitSize(result.units, result.quantity)];
  const sensitivity = (result.sensitivity[i] ?? 0) * unit;
  const positions = plot(`Position, ${name}`, after, unit, [
    { name: 'setpoint', style: 'setpoint', values: trial.setpoints },
    { name: 'reading', style: 'reading', values: after.modelled.map((value, k) => value + after.residuals[k]) },
    { name: 'model', style: 'model', values: after.modelled },
  ]);
  const residuals = plot(`Reading less model, ${name}`, after, unit, [
    { name: 'before the fit', style: 'before', values: before.residuals },
    { name: 'after', style: 'reading', values: after.residuals },
    ...(sensitivity > 0 ? [{ name: 'sensitivity', style: 'level', values: [-sensitivity, sensitivity] } as const] : []),
  ]);
  return `<h2>Drive ${i + 1}</h2>\n<div class="plots">${positions}\n${residuals}</div>`;
}

const listOf = (title: string, items: readonly string[]): string =>
  items.length > 0
    ? `<h2>${title}</h2><ul>${items.map((item) => `<li>${escapedMarkup(item)}</li>`).join('\n')}</ul>`
    : '';

export function fitHtml(fitted: Fitted, sources: readonly string[]): string {
  const { result } = fitted;
  const title = escapedMarkup(`Fit of ${result.machine}`);
  const [head, ...rows] = driveRows(result).map(
    ([name, ...cells]) => `<tr><th>${name || '&nbsp;'}</th>${cells.map((cell) => `<td>${cell}</td>`).join('')}</tr>`,
  );
  const verdict = result.healthy ? '' : ' The machine changed within the log, so only its earlier part is shown.';
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
<p>Fitted to ${escapedMarkup(sources.join(', '))}.${verdict} The sensitivity is the smallest lasting offset of a drive that
will now be flagged. Where a drive's error after the fit looks like noise, its model is complete; where it follows the
motion, the drive does something that the model lacks. Glitches are left out of the plots.</p>
<table><thead>${head}</thead><tbody>${rows.join('\n')}</tbody></table>
${listOf('Warnings', result.warnings)}
${listOf('Not determined, and left as they were', undeterminedNotes(result))}
${result.drives.delay.map((_, i) => driveSection(fitted, i)).join('\n')}
</body>
</html>`;
}
