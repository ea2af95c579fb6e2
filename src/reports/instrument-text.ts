import type { Report } from '../records/report.ts';
import { figure } from '../text/wording.ts';

/** How well the outside instrument agreed with the drives, if it was compared with them. */
export function instrumentText({ instrument, units }: Report): string | undefined {
  if (!instrument?.compared) return undefined;
  const { disagreement, noise, delay } = instrument;
  const sizes = ({ position, angle }: typeof noise): string =>
    [
      position !== undefined && `${figure(position, 2)} ${units.length}`,
      angle !== undefined && `${figure(angle, 2)} ${units.angle}`,
    ]
      .filter(Boolean)
      .join(', ');
  const late = delay === undefined ? '' : `; delay ${Math.round(1000 * delay)} ms`;
  return `at most ${sizes(disagreement)} from the drives; noise ${sizes(noise)}${late}`;
}
