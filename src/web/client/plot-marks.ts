// What is painted on a plot besides its lines.
import uPlot from 'uplot';
import { FONT } from './axes.ts';
import type { Trace } from './charts.ts';
import type { RunState } from './run-state.ts';
import { colour } from './theme.ts';
import { stretchesOf } from './transport.ts';

export function shadeEpisodes(plot: uPlot, { history, end }: RunState): void {
  const { ctx, bbox } = plot;
  const x = (t: number): number => Math.max(bbox.left, Math.min(plot.valToPos(t, 'x', true), bbox.left + bbox.width));
  const stretches = [...history.episodes.values()].flatMap((episode) => stretchesOf(episode, end));
  ctx.save();
  for (const level of ['warn', 'fail']) {
    ctx.fillStyle = colour(`${level}-wash`);
    for (const { severity, from, to } of stretches)
      if (severity === level) ctx.fillRect(x(from), bbox.top, x(to) - x(from), bbox.height);
  }
  for (const { start, end: until = end } of history.pauses) {
    // It is translucent, so that an episode at the same time still shows.
    [ctx.fillStyle, ctx.globalAlpha] = [colour('muted'), 0.16];
    ctx.fillRect(x(start), bbox.top, x(until) - x(start), bbox.height);
    ctx.globalAlpha = 1;
    ctx.font = `${10 * uPlot.pxRatio}px ${FONT}`;
    [ctx.textAlign, ctx.textBaseline] = ['center', 'top'];
    if (ctx.measureText('not enabled').width < x(until) - x(start))
      ctx.fillText('not enabled', (x(start) + x(until)) / 2, bbox.top + 3 * uPlot.pxRatio);
  }
  ctx.restore();
}

/** Names each line at its end, so that none is known by its colour alone. Names that would collide share a row. */
export function labelTraces(plot: uPlot, traces: Trace[]): void {
  const { ctx, bbox } = plot;
  const ratio = uPlot.pxRatio;
  const labels = traces
    .flatMap((trace, k) => {
      const value = (plot.data[k + 1] as (number | null)[]).findLast((y) => y !== null);
      return trace.label && value !== undefined ? [{ trace, y: plot.valToPos(value, 'y', true) }] : [];
    })
    .filter(({ y }) => y >= bbox.top && y <= bbox.top + bbox.height)
    .sort((a, b) => a.y - b.y);
  const [left, lineHeight] = [bbox.left + bbox.width + 5 * ratio, 10 * ratio];
  const lines: { y: number; end: number; words: { trace: Trace; x: number }[] }[] = [];
  ctx.save();
  ctx.font = `600 ${10 * ratio}px ${FONT}`;
  ctx.textAlign = 'left';
  ctx.textBaseline = 'middle';
  for (const { trace, y } of labels) {
    const { width } = ctx.measureText(trace.label ?? '');
    let line = lines.at(-1);
    if (!line || y - line.y >= lineHeight || line.end + width > ctx.canvas.width) {
      line = { y: Math.max(y, (line?.y ?? -Infinity) + lineHeight), end: left, words: [] };
      lines.push(line);
    }
    line.words.push({ trace, x: line.end });
    line.end += width + 3 * ratio;
  }
  lines.forEach(({ y, words }, i) => {
    const lowest = ctx.canvas.height - (lines.length - i - 0.5) * lineHeight;
    for (const { trace, x } of words) {
      ctx.fillStyle = colour(trace.colour);
      ctx.fillText(trace.label ?? '', x, Math.min(y, lowest));
    }
  });
  ctx.restore();
}
