import type uPlot from 'uplot';
import { figure } from '../../text/wording.ts';
import { colour } from './theme.ts';

export const FONT = 'system-ui, "Segoe UI", "Liberation Sans", sans-serif';

/** An axis in the page's style, whose numbers are followed by `suffix`. */
export function axisOf(suffix: string): uPlot.Axis {
  return {
    font: `10px ${FONT}`,
    stroke: () => colour('muted'),
    grid: { stroke: () => colour('grid'), width: 1 },
    ticks: { show: false },
    gap: 4,
    values: (_, values) => values.map((value) => figure(value, 7) + suffix),
  };
}
