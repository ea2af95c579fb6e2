import { EpisodeLog } from '../checks/episodes.ts';
import { RateWatch } from '../checks/rates.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { Program } from '../programs/program.ts';
import type { Report } from '../records/report.ts';

/** Seconds of the slowed program between points. Rates are taken over no longer spans than a dry run takes them. */
const PERIOD = 0.005;
const SPEED = { span: PERIOD, slack: Infinity };
const ACCELERATION = { span: 2 * PERIOD, slack: Infinity };
/** A round that would take more points than this, some seconds' work, is not made. */
const MAX_POINTS = 4e6;
const MAX_ROUNDS = 5;
/** The points of another run fall elsewhere, and may show slightly higher peaks. */
const MARGIN = 1.01;

/** By what factor the program is still too fast once it is slowed by `factor`. */
function excessAt(factor: number, program: Program, machine: Machine): number {
  const trajectory = program.trajectory(PERIOD / factor, true);
  const command = new ConfigurationTracker(machine);
  const rates = new RateWatch(machine, new EpisodeLog(), PERIOD, SPEED, ACCELERATION);
  const posed = program.format.space === 'pose';
  for (let target = trajectory.next(); target; target = trajectory.next()) {
    if (!posed) rates.check(target.t, 0, target.values);
    else if (command.follow(target.values, program.format).reachable) rates.check(target.t, 0, command.drives);
    else rates.interrupt();
  }
  return Math.max(...rates.excess);
}

/**
 * Raises a report's `slowBy` until a program that is slowed by it keeps its limits. A check averages rates over some
 * milliseconds, so it underrates a jump between two rows, which shows in full only once the program is slower.
 */
export function confirmSlowBy({ timing, findings, duration }: Report, program: Program, machine: Machine): void {
  // At the edge of the reach a drive's speed has no bound, so no factor would be enough.
  if (!timing?.slowBy || findings.some(({ kind }) => kind === 'unreachable')) return;
  const seconds = Math.max(
    duration,
    program.parts.reduce((sum, { estimate }) => sum + estimate, 0),
  );
  let factor = timing.slowBy;
  for (let round = 0; round < MAX_ROUNDS && (seconds * factor) / PERIOD <= MAX_POINTS; round++) {
    const excess = excessAt(factor, program, machine);
    if (excess <= 1) break;
    factor = Math.ceil(factor * excess * MARGIN * 100) / 100;
  }
  timing.slowBy = factor;
}
