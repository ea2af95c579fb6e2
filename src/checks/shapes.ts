import { show, unitSize } from '../geometry/units.ts';
import { Clearances, type ShapePair, ShapePairs } from '../physics/shape-pairs.ts';
import { type Report, rounded } from '../records/report.ts';
import type { Check, CheckContext } from './check.ts';
import type { Gauge } from './forecast.ts';
import { HYSTERESIS, measured } from './measures.ts';
import type { PathPoint } from './path.ts';

/** Seconds between the checks of a machine's path: the forecast takes no more. The way between them is swept. */
const LIVE_PERIOD = 0.01;
/** Seconds between two points beyond which a straight line is no fair guess at the way between them. */
const LONGEST_SWEEP = { program: 0.02, machine: 0.25 };
/** The forecast needs true distances for this many seconds before a contact: its horizon, and the spans of its speeds. */
const LOOK_AHEAD = 1.5;
/**
 * How much nearer than it found a sweep may have come: a tenth of the distance, or 0.1 mm. The error that is really
 * left falls with the square of this.
 */
const sweepTolerance = (distance: number): number => Math.max(1e-4, 0.1 * distance);

/** Fails shapes that touch each other or a leg, and warns within `tolerances.clearance` of that. */
export class ShapeCheck implements Check {
  readonly gauges: Gauge[];
  private readonly context: CheckContext;
  private readonly model: ShapePairs;
  private readonly paths = new Map<PathPoint, { clearances: Clearances; t: number }>();
  private closest?: { pair: ShapePair; distance: number; t: number; line: number };

  constructor(context: CheckContext) {
    this.context = context;
    this.model = new ShapePairs(context.machine);
    this.gauges = this.model.pairs.map((_, k) => ({
      alarm: context.log.alarm('collision', 'shape'),
      margin: 0,
      warn: (t) => this.raise(t, 0, k, this.gauges[k].margin),
    }));
  }

  configuration(t: number, line: number, point: PathPoint): void {
    const { gauges } = this;
    if (gauges.length === 0 || !point.configuration.reachable) return;
    const path = this.paths.get(point) ?? { clearances: new Clearances(this.model), t: -Infinity };
    const elapsed = t - path.t;
    if (this.context.targets || Math.abs(elapsed) > LIVE_PERIOD - 1e-6) {
      path.t = t;
      path.clearances.moveTo(point.configuration.pose, point.jacobian);
      this.paths.set(point, path);
      this.checkMove(t, line, path.clearances, elapsed);
    }
    for (let k = 0; k < gauges.length; k++) gauges[k].margin = path.clearances.bounds[k];
  }

  report(report: Report): void {
    if (!this.closest) return;
    const { pair, distance, t, line } = this.closest;
    const least = rounded(distance / unitSize(report.units, 'length'));
    report.clearance = { least, between: pair.names, t: Number(t.toFixed(6)), ...(line > 0 && { line }) };
  }

  private checkMove(t: number, line: number, clearances: Clearances, elapsed: number): void {
    const { machine, targets } = this.context;
    const { clearance: band } = machine.tolerances;
    const continuous = Math.abs(elapsed) <= LONGEST_SWEEP[targets ? 'program' : 'machine'];
    for (const [k, pair] of this.model.pairs.entries()) {
      const closest = this.closest?.distance ?? Infinity;
      const interest = Math.max(closest, band * (1 + HYSTERESIS));
      const distance = continuous ? clearances.sweep(k, interest, sweepTolerance) : clearances.measure(k);
      if (!targets && clearances.bounds[k] < (LOOK_AHEAD * clearances.changes[k]) / elapsed) clearances.measure(k);
      if (distance < closest) this.closest = { pair, distance, t, line };
      if (distance < band) this.raise(t, line, k, distance);
      else if (distance < band * (1 + HYSTERESIS)) this.gauges[k].alarm.keep(t);
    }
  }

  private raise(t: number, line: number, k: number, distance: number): void {
    const { units } = this.context.machine;
    const { names, drive } = this.model.pairs[k];
    this.gauges[k].alarm.raise(t, line, distance < 0 ? 'fail' : 'warn', -distance, () => {
      const size = show(Math.abs(distance), 'length', units, 3);
      const what = distance < 0 ? `collide, overlapping by ${size}` : `come within ${size} of each other`;
      return { ...measured(distance, 0, 'length', units), drive, text: `${names.join(' and ')} ${what}` };
    });
  }
}
