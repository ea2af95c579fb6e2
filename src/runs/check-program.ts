import { periodFor } from '../pipeline/program-check.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { STEP } from '../records/fidelity.ts';
import type { Finding } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import { type CheckOptions, checkTrajectory } from './check-trajectory.ts';
import type { OpenProgram } from './program.ts';
import { confirmSlowBy } from './slow-by.ts';

/** Seconds. One move that is out of bounds for this long has a slip in a number or a unit, and may go on for hours. */
const HOPELESS = 60;

/** A trajectory that ends early where one of its lines has been out of bounds for too long. */
function givingUp(whole: Trajectory, file: string): { trajectory: Trajectory; finding(finding: Finding): void } {
  const outOfBounds = new Set<number>();
  const warnings = [...whole.warnings];
  let line = 0;
  let since = 0;
  const next: Trajectory['next'] = () => {
    const target = whole.next();
    if (!target || target.line !== line || outOfBounds.size === 0) {
      line = target?.line ?? 0;
      since = target?.t ?? 0;
    } else if (target.t - since > HOPELESS) {
      warnings.push(
        `${file}, line ${line}: the move stays out of bounds for over ${HOPELESS} s, so the check ends there.`,
      );
      return undefined;
    }
    return target;
  };
  const { format, period, timed } = whole;
  return {
    trajectory: {
      format,
      period,
      timed,
      warnings,
      next,
      progress: () => whole.progress(),
      limitingDrive: () => whole.limitingDrive(),
    },
    finding({ id, kind, severity, ongoing }) {
      if (ongoing && severity === 'fail' && (kind === 'joint-limit' || kind === 'unreachable')) outOfBounds.add(id);
      else outOfBounds.delete(id);
    },
  };
}

/** Checks a program's path, and a twin that follows it unless the fidelity is kinematic. */
export function checkProgram({ machine, source, program }: OpenProgram, options: CheckOptions): Promise<Report> {
  const period = program.parts.some(({ fine }) => fine) ? STEP : periodFor(options.fidelity);
  const { trajectory, finding } = givingUp(program.trajectory(period, true), source.name);
  const amend = (report: Report): void => {
    // At the edge of the reach a drive's speed has no bound, so no factor would be enough.
    if (!report.timing?.slowBy || report.findings.some(({ kind }) => kind === 'unreachable')) return;
    const seconds = program.parts.reduce((sum, { estimate }) => sum + estimate, 0);
    report.timing.slowBy = confirmSlowBy(report.timing.slowBy, Math.max(seconds, report.duration), program, machine);
  };
  return checkTrajectory(machine, trajectory, {
    ...options,
    program: source,
    amend,
    sinks: [{ finding }, ...(options.sinks ?? [])],
  });
}
