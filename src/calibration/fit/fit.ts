import { learnBaseline } from '../../diagnosis/learn-baseline.ts';
import type { Drive, Machine } from '../../machine/machine.ts';
import type { Input } from '../../records/sample.ts';
import { InputError } from '../../text/input-error.ts';
import { assess, comparisonsOf, type DriveAssessment, poseErrorOf } from './assessment.ts';
import { driveEdits } from './drive-keys.ts';
import { type Edits, edited } from './edit.ts';
import { effortRows } from './effort-rows.ts';
import { type Excerpt, excerptsBefore, excerptsOf } from './excerpts.ts';
import { identify, polish } from './identify.ts';
import { fitLoads, type Loads } from './loads.ts';
import { driveOf } from './model.ts';
import { replayed } from './pass.ts';
import { proposeLoads } from './proposal.ts';
import { type Piece, type Recorded, record } from './recorder.ts';
import type { Fit } from './regression.ts';
import { changeWarning, glitchWarnings, sensitivityWarnings, undeterminedOf, valueWarnings } from './remarks.ts';
import { drivesInUnits, type FitResult, gapInUnits, standingErrorsOf, valuesOf } from './result.ts';
import { sensorOf } from './sensor.ts';
import { secondsOf, splitOf } from './split.ts';
import { rmsOf } from './statistics.ts';

export interface Fitted {
  fitted: Machine;
  result: FitResult;
  /** Each drive over the whole recording, against the given model and against the new one. */
  assessments: Record<'before' | 'after', DriveAssessment[]>;
}

/** The seconds of all logs together that are fitted to. More would cost time and add little. */
export const MOST_SECONDS = 120;
/** One quick move is the least that shows a drive's response. */
const LEAST = { samples: 15, seconds: 0.7 };
/** Levels that are learnt from fewer seconds have seen too few moves to say much about the next one. */
const LEAST_FOR_LEVELS = 5;
/** `tightest` is this factor above the largest deviation of the log. */
const HEADROOM = 2;

const SHORT_LOG = 'the log is short, so other moves may raise false alarms; fit to 20 s or more of varied motion';

const isEnough = ({ pieces }: Recorded): boolean =>
  secondsOf(pieces) >= LEAST.seconds && pieces.flatMap(splitOf(pieces).fitted).length >= LEAST.samples;

/** The part of a recording that shows the machine in one state, with its drives' models. */
function steadyPart(machine: Machine, excerpts: readonly Excerpt[], onProgress?: (share: number) => void) {
  const logs = new Set(excerpts.map(({ log }) => log));
  const recorded = record(machine, excerpts);
  if (!isEnough(recorded)) {
    const cure = 'Record at least 3 s of setpoints and feedback, while every drive moves back and forth.';
    const problem = 'there is too little to fit: it takes feedback that can be compared with setpoints';
    throw new InputError(problem, cure, { file: [...logs].join(', ') });
  }
  const { fits, changes } = identify(machine, recorded, onProgress);
  const warnings = changes.map((change) => changeWarning(machine, change, logs.size > 1));
  if (changes.length === 0) return { excerpts, recorded, fits, warnings, faulty: [] };
  const earlier = excerptsBefore(excerpts, changes[0].excerpt, changes[0].t);
  const before = record(machine, earlier);
  if (isEnough(before)) {
    warnings.push('only the log before that change was fitted to; mend the machine, and fit to a new log');
    return { excerpts: earlier, recorded: before, fits: identify(machine, before).fits, warnings, faulty: [] };
  }
  warnings.push('those drives were left as they were, and no levels were learnt; fit to a log of the healthy machine');
  return { excerpts, recorded, fits, warnings, faulty: changes.map(({ drive }) => drive) };
}

async function identifyLoads(machine: Machine, pieces: readonly Piece[], healthy: boolean): Promise<Loads | string> {
  if (pieces.every(({ efforts }) => efforts.every((column) => column.every(Number.isNaN))))
    return 'the log has no effort';
  if (!healthy) return 'the log does not look healthy';
  const rows = await effortRows(machine, pieces);
  const loads = rows.length >= LEAST.samples * machine.drives.length ? fitLoads(machine, rows) : undefined;
  return loads ?? 'no one load explains the efforts; check their sign and units, and that the load did not change';
}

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

/** Fits a machine to excerpts of its logs. `out` is the name of the new file. */
export async function fitExcerpts(
  given: Machine,
  all: readonly Excerpt[],
  out: string,
  onProgress?: (share: number) => void,
): Promise<Fitted> {
  const withEdits = (edits: Edits): Machine => edited(given, { name: given.name, baseline: undefined, ...edits }, out);
  const editsFor = (drives: readonly Drive[]): Edits => driveEdits(given.drives, drives, given.units);

  // 1. The drives' responses, from their positions.
  const steady = steadyPart(withEdits({}), all, (share) => onProgress?.(0.5 * share));
  const { excerpts, faulty } = steady;
  const drivesOf = (fits: readonly Fit[]): Drive[] =>
    given.drives.map((drive, i) => (faulty.includes(i) ? drive : driveOf(drive, fits[i].model)));

  // 2. The load and the motors' friction, from their efforts.
  const rough = editsFor(drivesOf(steady.fits));
  const loads = proposeLoads(given, await identifyLoads(withEdits(rough), steady.recorded.pieces, faulty.length === 0));
  onProgress?.(0.65);

  // 3. The responses again. The load decides the sag, and a speed limit decides which setpoints are jumps.
  const { pieces, hiddenDelay } = record(withEdits({ ...rough, ...loads.edits }), excerpts);
  const fits = polish(withEdits(loads.edits), pieces, steady.recorded.pieces, steady.fits);
  onProgress?.(0.8);

  // 4. The test on held-out samples. A drive that it finds worse than before keeps its old model.
  const split = splitOf(pieces);
  const [before, wholeBefore] = [split.heldOut, split.all].map((samples) => assess(given, pieces, samples));
  const tried = assess(withEdits({ ...editsFor(drivesOf(fits)), ...loads.edits }), pieces, split.heldOut);
  const responses = drivesOf(fits).map((drive, i) => {
    const [now, earlier, overall] = [tried, before, wholeBefore].map((each) => rmsOf(each[i].residuals));
    // In a short log the held-out samples may all be of a rest, which says nothing against a far better model.
    return now <= Math.max(earlier, overall / 10) ? drive : given.drives[i];
  });
  const matched = withEdits({ ...editsFor(responses), ...loads.edits });
  const [after, whole] = [split.heldOut, split.all].map((samples) => assess(matched, pieces, samples));
  const drives = responses.map((drive, i) => (faulty.includes(i) ? drive : { ...drive, ...sensorOf(whole[i]) }));
  const edits = { ...editsFor(lessNetworkDelay(drives, given.drives, hiddenDelay)), ...loads.edits };

  // 5. The alarm levels, from what the whole twin still gets wrong. Alignment goes by the levels too, so that replay
  // starts from those of the drive models alone. They stay if the log is too short for the twin to get going.
  const first = learnBaseline(withEdits(edits), comparisonsOf(whole));
  const replay = await replayed(withEdits({ ...edits, ...first.edits }), excerpts);
  const covered = replay.runs.flat().length > whole[0].residuals.length / 2;
  const learnt = covered ? learnBaseline(withEdits(edits), replay.runs) : first;
  const baseline = faulty.length === 0 ? learnt : undefined;
  const fitted = withEdits({ ...edits, ...baseline?.edits });

  const errorOf = (machine: Machine, assessed: DriveAssessment[]): FitResult['error']['after'] => {
    const { rms, ...worst } = poseErrorOf(machine, assessed);
    const perDrive = drivesInUnits(
      given,
      assessed.map(({ residuals }) => rmsOf(residuals)),
    );
    return { ...gapInUnits(given, worst, 3), rms: gapInUnits(given, rms, 3), drives: perDrive };
  };
  const { rms } = poseErrorOf(matched, after);
  // The allowance for motion may cover all of the deviation, but it would not at rest.
  const room = (measure: 'position' | 'angle'): number => HEADROOM * Math.max(replay.excess[measure], rms[measure]);
  const others = replay.findings.filter(
    ({ kind, severity }) => severity === 'fail' && kind !== 'deviation' && kind !== 'effort',
  );
  const result: FitResult = {
    machine: given.name,
    units: given.units,
    quantity: given.drives[0].quantity,
    healthy: steady.warnings.length === 0,
    ...valuesOf(fitted),
    sensitivity: baseline ? drivesInUnits(given, baseline.sensitivity) : drives.map(() => null),
    tightest: gapInUnits(given, { position: room('position'), angle: room('angle') }, 2),
    error: { before: errorOf(given, before), after: errorOf(matched, after) },
    changed: Object.keys({ ...edits, ...baseline?.edits }),
    undetermined: [...undeterminedOf(fits, whole, hiddenDelay), ...loads.undetermined],
    warnings: [
      ...steady.warnings,
      ...(baseline ? sensitivityWarnings(given, whole, baseline.sensitivity) : []),
      ...(baseline && secondsOf(pieces) < LEAST_FOR_LEVELS ? [SHORT_LOG] : []),
      ...valueWarnings(given, fitted, standingErrorsOf(fitted)),
      ...glitchWarnings(whole),
      ...others.map(({ message }) => `the fitted twin still finds a fault: ${message}`),
      ...replay.warnings,
    ],
  };
  return { fitted, result, assessments: { before: wholeBefore, after: whole } };
}

/** Fits a machine to one recording. `names` are those of the log and of the new file. */
export function fitMachine(
  machine: Machine,
  inputs: () => Iterable<Input>,
  names: { log: string; out: string },
): Promise<Fitted> {
  return fitExcerpts(machine, excerptsOf(machine, names.log, inputs(), MOST_SECONDS).excerpts, names.out);
}
