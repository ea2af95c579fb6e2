import { learnBaseline } from '../../diagnosis/learn-baseline.ts';
import type { Drive, Machine } from '../../machine/machine.ts';
import type { Input } from '../../records/sample.ts';
import { assess, comparisonsOf, type DriveAssessment } from './assessment.ts';
import { driveEdits } from './drive-keys.ts';
import { type Edits, edited } from './edit.ts';
import { type Excerpt, excerptsOf } from './excerpts.ts';
import { polish } from './identify.ts';
import { driveOf } from './model.ts';
import { replayed } from './pass.ts';
import { proposeLoads } from './proposal.ts';
import { record } from './recorder.ts';
import type { Fit } from './regression.ts';
import { changeWarnings, levelWarnings, logWarnings, undeterminedOf, valueWarnings } from './remarks.ts';
import { drivesInUnits, errorOf, type FitResult, tightestOf, valuesOf } from './result.ts';
import { sensorOf } from './sensor.ts';
import { withSharedLimits } from './shared-limits.ts';
import { rmsOf } from './statistics.ts';
import { steadyPartOf } from './steady-part.ts';

export interface Fitted {
  fitted: Machine;
  result: FitResult;
  /** Each drive against the given model, and against the new one. */
  assessments: Record<'before' | 'after', DriveAssessment[]>;
}

/** The seconds of all logs together that are fitted to. More would cost time and add little. */
export const MOST_SECONDS = 120;

/** Without a shared clock, a mirror puts a short delay of all drives down to the network, so the file leaves it out. */
function lessNetworkDelay(drives: Drive[], stated: readonly Drive[], hiddenDelay: number): Drive[] {
  const common = Math.min(...drives.map(({ delay }, i) => delay - stated[i].delay));
  if (Math.abs(common) >= hiddenDelay / 2) return drives;
  return drives.map((drive, i) => {
    const own = drive.delay - common;
    // The times of such streams are not known to better than a millisecond.
    return { ...drive, delay: own - stated[i].delay < 0.001 ? stated[i].delay : own };
  });
}

/** Fits a machine to excerpts of its logs. `out` is the name of the new file. docs/fit.md explains the method. */
export async function fitExcerpts(
  given: Machine,
  excerpts: readonly Excerpt[],
  out: string,
  onProgress?: (share: number) => void,
): Promise<Fitted> {
  const withEdits = (edits: Edits): Machine => edited(given, { name: given.name, baseline: undefined, ...edits }, out);

  // 1. The drives' responses from their positions, and the load from their efforts, up to any change in the machine.
  const part = await steadyPartOf(withEdits({}), excerpts, (share) => onProgress?.(0.5 * share));
  const loads = proposeLoads(given, part.loads);
  const isFaulty = (i: number): boolean => !part.steady && part.changes.some(({ drive }) => drive === i);
  const drivesOf = (fits: readonly Fit[]): Drive[] =>
    given.drives.map((drive, i) => (isFaulty(i) ? drive : driveOf(drive, fits[i].model)));
  const editsFor = (drives: readonly Drive[]): Edits => ({
    ...driveEdits(given.drives, drives, given.units),
    ...loads.edits,
  });
  onProgress?.(0.65);

  // 2. The responses again. The load decides the sag, and a speed limit decides which setpoints are jumps.
  const { pieces, hiddenDelay } = record(withEdits(editsFor(drivesOf(part.fits))), part.excerpts);
  const fits = polish(withEdits(loads.edits), pieces, part.pieces, part.fits);
  onProgress?.(0.8);

  // 3. The test on held-out samples. A drive that it finds worse than before keeps its old model.
  const before = assess(given, pieces);
  const shared = withSharedLimits(
    drivesOf(fits),
    before.map(({ trial }) => trial),
  );
  const tried = assess(withEdits(editsFor(shared.drives)), pieces, fits);
  const isBetter = (i: number): boolean => !isFaulty(i) && rmsOf(tried[i].residuals) <= rmsOf(before[i].residuals);
  const after = tried.map((each, i) => (isBetter(i) ? each : before[i]));
  const drives = given.drives.map((drive, i) => ({
    ...(isBetter(i) ? shared.drives[i] : drive),
    ...(isFaulty(i) ? {} : sensorOf(after[i])),
  }));
  const edits = editsFor(lessNetworkDelay(drives, given.drives, hiddenDelay));

  // 4. The alarm levels, from what the whole twin still gets wrong. Alignment goes by the levels too, so that replay
  // starts from those of the drive models alone. They stay if the replay shows little: because the log is too short for
  // the twin to get going, or because its setpoints are so far apart that they excuse most of the error.
  const first = learnBaseline(withEdits(edits), comparisonsOf(after));
  const replay = await replayed(withEdits({ ...edits, ...first.edits }), part.excerpts);
  const covered = replay.runs.flat().length > after[0].residuals.length / 2 && replay.excusedShare < 1 / 2;
  const learnt = covered ? learnBaseline(withEdits(edits), replay.runs) : first;
  const baseline = part.steady ? learnt : undefined;
  const fitted = withEdits({ ...edits, ...baseline?.edits });

  const error = { before: errorOf(given, before), after: errorOf(given, after) };
  const result: FitResult = {
    ...valuesOf(fitted),
    healthy: part.changes.length === 0,
    sensitivity: baseline ? drivesInUnits(given, baseline.sensitivity) : drives.map(() => null),
    tightest: tightestOf(given, replay.excess, error.after.rms),
    error,
    changed: Object.keys({ ...edits, ...baseline?.edits }),
    undetermined: [...undeterminedOf(drives, after, hiddenDelay), ...loads.undetermined],
    warnings: [
      ...changeWarnings(given, part, excerpts),
      ...(baseline ? levelWarnings(given, after, pieces, baseline.sensitivity) : []),
      ...valueWarnings(given, fitted, shared.assumed),
      ...logWarnings(after, replay),
    ],
  };
  return { fitted, result, assessments: { before, after } };
}

/** Fits a machine to one recording. `names` are those of the log and of the new file. */
export function fitMachine(
  machine: Machine,
  inputs: () => Iterable<Input>,
  names: { log: string; out: string },
): Promise<Fitted> {
  return fitExcerpts(machine, excerptsOf(machine, names.log, inputs(), MOST_SECONDS).excerpts, names.out);
}
