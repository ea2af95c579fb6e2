import type { Color } from 'three';
import uPlot from 'uplot';
import { type Units, unitSize } from '../../geometry/units.ts';
import { LEVEL } from '../page-data.ts';
import { axisOf } from './axes.ts';
import type { Cells } from './cells.ts';
import { el, setText } from './dom.ts';
import { reading, unitName } from './format.ts';
import { colour } from './theme.ts';

/** One layer of cells, across an axis. */
export interface Cut {
  axis: number;
  layer: number;
}

const AXIS_SIZE = 44;
const PADDING = 12;

const acrossOf = ({ axis }: Cut): number[] => [0, 1, 2].filter((other) => other !== axis);

function levelText(level: number): string {
  if (level >= LEVEL.usable) return `conditioning ${level - LEVEL.usable} % of home`;
  if (level === LEVEL.outside) return 'out of reach';
  return level === LEVEL['cut-off'] ? 'cut off from home' : 'near a singularity';
}

/** A flat section through the workspace, to scale. It needs no WebGL. */
export class SectionPlot {
  readonly area = el('div', { class: 'area' });
  /** Tells of the cell under the pointer. */
  readonly readout = el('p', { class: 'probe' }, 'Point at the section to read a cell.');
  private readonly cells: Cells;
  private readonly units: Units;
  private readonly plot: uPlot;
  private cut: Cut = { axis: 2, layer: 0 };
  private colourOf?: (index: number) => Color;

  constructor(cells: Cells, units: Units) {
    this.cells = cells;
    this.units = units;
    const axis = { ...axisOf(''), size: AXIS_SIZE, space: 44 };
    const options = {
      width: 0,
      height: 0,
      padding: [PADDING, PADDING, 0, 0] as uPlot.Padding,
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.range(0) }, y: { range: () => this.range(1) } },
      axes: [axis, axis],
      series: [{}, {}],
      hooks: { draw: [() => this.paint()] },
    };
    this.plot = new uPlot(options, [[0], [null]], this.area);
    this.plot.over.addEventListener('pointermove', (event) => this.probe(event));
    new ResizeObserver(() => {
      this.plot.setSize({ width: this.area.clientWidth, height: this.area.clientHeight });
      this.plot.setData([[0], [null]]);
    }).observe(this.area);
  }

  show(cut: Cut, colourOf: (index: number) => Color): void {
    this.cut = cut;
    this.colourOf = colourOf;
    this.plot.setData([[0], [null]]);
  }

  /** The coordinate of a layer, in the user's unit. */
  private at(axis: number, layer: number): number {
    const { origin, step } = this.cells.grid;
    return (origin[axis] + layer * step) / unitSize(this.units, 'length');
  }

  private range(which: number): [number, number] {
    const axes = acrossOf(this.cut);
    const pixels = [this.area.clientWidth, this.area.clientHeight].map((size) =>
      Math.max(1, size - AXIS_SIZE - PADDING),
    );
    const used = axes.map((axis) => this.cells.used[axis]);
    const layersPerPixel = 1.08 * Math.max(...used.map(([first, last], i) => (last - first + 1) / pixels[i]));
    const [middle, half] = [(used[which][0] + used[which][1]) / 2, (layersPerPixel * pixels[which]) / 2];
    return [this.at(axes[which], middle - half), this.at(axes[which], middle + half)];
  }

  private indexOf(i: number, j: number): number {
    const { strides } = this.cells;
    const [u, v] = acrossOf(this.cut);
    return i * strides[u] + j * strides[v] + this.cut.layer * strides[this.cut.axis];
  }

  private paint(): void {
    const { plot, cells, colourOf } = this;
    const { ctx, bbox } = plot;
    const [u, v] = acrossOf(this.cut);
    const x = (i: number): number => Math.round(plot.valToPos(this.at(u, i - 0.5), 'x', true));
    const y = (j: number): number => Math.round(plot.valToPos(this.at(v, j - 0.5), 'y', true));
    ctx.save();
    ctx.fillStyle = colour('text');
    ctx.textAlign = 'center';
    ctx.textBaseline = 'middle';
    for (const [axis, left, top] of [
      [u, bbox.left + bbox.width / 2, bbox.top + bbox.height + 30 * uPlot.pxRatio],
      [v, bbox.left / 2, 6 * uPlot.pxRatio],
    ]) {
      ctx.fillText(`${'xyz'[axis]}, ${unitName(this.units, 'length')}`, left, top);
    }
    for (let j = cells.used[v][0]; colourOf && j <= cells.used[v][1]; j++) {
      for (let i = cells.used[u][0]; i <= cells.used[u][1]; i++) {
        if (cells.levels[this.indexOf(i, j)] === LEVEL.outside) continue;
        ctx.fillStyle = colourOf(this.indexOf(i, j)).getStyle();
        ctx.fillRect(x(i), y(j), x(i + 1) - x(i), y(j + 1) - y(j));
      }
    }
    ctx.restore();
  }

  private probe({ offsetX, offsetY }: PointerEvent): void {
    const { plot, cells, units } = this;
    const axes = acrossOf(this.cut);
    const values = [plot.posToVal(offsetX, 'x'), plot.posToVal(offsetY, 'y')];
    const layers = axes.map((axis, k) =>
      Math.round((values[k] - this.at(axis, 0)) / (this.at(axis, 1) - this.at(axis, 0))),
    );
    const within = layers.every((layer, k) => layer >= 0 && layer < cells.grid.counts[axes[k]]);
    const level = within ? cells.levels[this.indexOf(layers[0], layers[1])] : LEVEL.outside;
    const place = axes.map(
      (axis, k) => `${'xyz'[axis]} ${reading(values[k] * unitSize(units, 'length'), 'length', units, -1)}`,
    );
    setText(this.readout, `${place.join(', ')}: ${levelText(level)}`);
  }
}
