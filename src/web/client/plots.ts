import uPlot from 'uplot';
import { AT, holeBefore, indexAt, type Row } from '../row.ts';
import { axisOf } from './axes.ts';
import { type Chart, chartsOf, type Trace } from './charts.ts';
import { el, onChange, select, setText } from './dom.ts';
import { labelTraces, shadeEpisodes } from './plot-marks.ts';
import type { RunState, View } from './run-state.ts';
import { colour, currentTheme } from './theme.ts';
import { onScrub } from './transport.ts';

/** A merged row, or one after a hole, gives two points: its two extremes, or a break in the line and its value. */
function dataOf(rows: Row[], traces: Trace[]): uPlot.AlignedData {
  const times: number[] = [];
  const columns = traces.map((): (number | null)[] => []);
  const add = (t: number, value: (trace: Trace) => number): void => {
    times.push(t);
    for (let k = 0; k < traces.length; k++) {
      const y = value(traces[k]);
      columns[k].push(Number.isFinite(y) ? y : null);
    }
  };
  rows.forEach((row, i) => {
    const extreme = (trace: Trace, near: boolean): number => {
      const value = trace.value(row);
      const [low, high] = trace.extremes?.(row) ?? [value, value];
      return value - low < high - value === near ? low : high;
    };
    const merged = i > 0 && traces.some((trace) => trace.extremes && extreme(trace, true) !== extreme(trace, false));
    const middle = i > 0 ? (rows[i - 1][AT.t] + row[AT.t]) / 2 : 0;
    if (holeBefore(rows, i)) add(middle, (trace) => (trace.limit ? trace.value(row) : Number.NaN));
    else if (merged) add(middle, (trace) => extreme(trace, false));
    add(row[AT.t], (trace) => extreme(trace, true));
  });
  return [times, ...columns];
}

function rangeOf(including: number[], least: number | null, most: number | null): [number, number] {
  const values = [...including, ...(least === null || most === null ? [] : [least, most])];
  const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const margin = 0.08 * (high - low || Math.abs(high) || 1);
  return [low === 0 ? -margin / 4 : low - margin, high + margin];
}

function optionsOf(chart: Chart, state: RunState, timeAxis: boolean): uPlot.Options {
  const dimmed = ({ drive }: Trace): boolean => drive !== undefined && (state.focus ?? drive) !== drive;
  const series = chart.traces.map((trace) => ({
    stroke: () => colour(trace.colour) + (dimmed(trace) ? '40' : ''),
    width: trace.limit ? 1 : 1.5,
    dash: trace.limit ? [4 * uPlot.pxRatio, 3 * uPlot.pxRatio] : undefined,
    auto: !trace.limit,
    pxAlign: trace.limit ? 1 : 0,
    points: { show: false },
  }));
  return {
    width: 0,
    height: 0,
    padding: [5, 46, timeAxis ? 0 : 5, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: () => [state.from, state.from + state.width] },
      y: { range: (_, least, most) => rangeOf(chart.including, least, most) },
    },
    axes: [
      { ...axisOf(' s'), space: 56, ...(timeAxis ? { size: 20 } : { size: 0, values: () => [] }) },
      { ...axisOf(''), size: 46, space: 18 },
    ],
    series: [{}, ...series],
    hooks: { drawClear: [(plot) => shadeEpisodes(plot, state)], draw: [(plot) => labelTraces(plot, chart.traces)] },
  };
}

class Plot implements View {
  readonly element: HTMLElement;
  private readonly state: RunState;
  private readonly timeAxis: boolean;
  private readonly unit = el('span', { class: 'unit' });
  private readonly readout = el('span', { class: 'readout' });
  private readonly area = el('div', { class: 'area' });
  private readonly cursor = el('div', { class: 'cursor' });
  private readonly ifChanged = onChange();
  private readonly sizes = new ResizeObserver(() => this.fit());
  private chart: Chart;
  private plot: uPlot;

  constructor(state: RunState, charts: Chart[], timeAxis: boolean) {
    this.state = state;
    this.timeAxis = timeAxis;
    this.chart = charts[0];
    this.plot = this.open();
    const titles = charts.map(({ title }) => title);
    const choose = (i: number): void => {
      this.plot.destroy();
      this.chart = charts[i];
      this.plot = this.open();
      this.fit();
      state.changed();
    };
    const title = charts.length > 1 ? select('What this plot shows', titles, 0, choose) : el('h3', {}, titles[0]);
    this.element = el('figure', { class: 'plot' }, el('figcaption', {}, title, this.unit, this.readout), this.area);
    this.sizes.observe(this.area);
  }

  draw(): void {
    const { state, chart, cursor } = this;
    const { from, width, row, history } = state;
    // While the user looks at the past, new rows change nothing in view.
    const newest = Math.min(history.end, from + width);
    this.ifChanged([chart, from, width, newest, state.findings, state.focus, currentTheme()], () => {
      const { rows } = history;
      const inView = rows.slice(Math.max(0, indexAt(rows, from) - 1), indexAt(rows, from + width) + 1);
      this.plot.setData(dataOf(inView, chart.traces));
    });
    const share = (state.t - from) / width;
    cursor.hidden = share < 0 || share > 1 + 1e-9;
    cursor.style.left = `${100 * share}%`;
    setText(this.readout, row ? chart.readout(row) : '');
  }

  dispose(): void {
    this.sizes.disconnect();
    this.plot.destroy();
  }

  private fit(): void {
    this.plot.setSize({ width: this.area.clientWidth, height: this.area.clientHeight });
  }

  private open(): uPlot {
    const { state, chart } = this;
    const plot = new uPlot(optionsOf(chart, state, this.timeAxis), dataOf([], chart.traces), this.area);
    setText(this.unit, chart.unit);
    plot.over.append(this.cursor);
    onScrub(plot.over, (share) => state.seek(state.from + share * state.width));
    plot.over.addEventListener('wheel', (event) => {
      event.preventDefault();
      state.zoom(Math.exp(event.deltaY / 400), plot.posToVal(event.offsetX, 'x'));
    });
    return plot;
  }
}

export function plotsView(state: RunState): View {
  const plots = chartsOf(state).map((charts, i, all) => new Plot(state, charts, i === all.length - 1));
  return {
    element: el('section', { class: 'plots', 'aria-label': 'Plots' }, ...plots.map(({ element }) => element)),
    draw() {
      for (const plot of plots) plot.draw();
    },
    dispose() {
      for (const plot of plots) plot.dispose();
    },
  };
}
