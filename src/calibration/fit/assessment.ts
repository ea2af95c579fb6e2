// Holds the drives of two machine files against a recording, at the twin's own step.
import { angleBetween, positionBetween } from '../../geometry/transform.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Comparison } from '../../records/comparison.ts';
import type { Gap } from '../../records/report.ts';
import { modelOf } from './model.ts';
import { loadsOf, type Piece } from './recorder.ts';
import { type Fit, heldOutResiduals, outlierLevel } from './regression.ts';
import { medianFiltered, quantileOf, rmsOf } from './statistics.ts';
import { type Trial, trialsOf } from './trial.ts';

/** Poses are compared at about this many samples, each of which costs two solutions of the forward kinematics. */
const POSES = 2000;

/** One drive against its model, in SI units. The residuals are without glitches. */
export interface DriveAssessment {
  trial: Trial;
  /** What the model would read. */
  modelled: Float64Array;
  residuals: Float64Array;
  glitches: number;
}

/** The residuals with each glitch, of one or two samples, replaced by its neighbours; and how many there were. */
function withoutGlitches(residuals: Float64Array, level: number): { residuals: Float64Array; glitches: number } {
  const smooth = medianFiltered(residuals, 2);
  const isGlitch = (k: number): boolean =>
    Math.abs(residuals[k] - smooth[k]) > Math.max(level, 3 * Math.abs(smooth[k]));
  return {
    residuals: residuals.map((value, k) => (isGlitch(k) ? smooth[k] : value)),
    glitches: residuals.filter((_, k) => isGlitch(k)).length,
  };
}

/** With the `fits` that the machine's drives came from, the residuals are cross-validated: see heldOutResiduals. */
export function assess(machine: Machine, pieces: readonly Piece[], fits?: readonly Fit[]): DriveAssessment[] {
  const sags = machine.drives.some(({ sag }) => sag > 0);
  const loaded = sags ? pieces.map((piece) => ({ ...piece, loads: loadsOf(machine, piece) })) : pieces;
  return trialsOf(machine, loaded).map((trial, i) => {
    const model = modelOf(trial.drive);
    const fit = { model, terms: fits?.[i].terms ?? [], residuals: trial.residuals(model) };
    const level = outlierLevel(trial, fit.residuals);
    const residuals = heldOutResiduals(trial, fit, level);
    const modelled = residuals.map((value, k) => trial.readings[k] - value);
    return { trial, modelled, ...withoutGlitches(residuals, level) };
  });
}

/** The readings beside the models, as a run for each piece. */
export function comparisonsOf(drives: readonly DriveAssessment[]): Comparison[][] {
  const runs = new Map<Piece, Comparison[]>();
  const twinEffort = new Float64Array(drives.length);
  drives[0].trial.origins.forEach(({ piece, t }, k) => {
    const reading = Float64Array.from(drives, ({ trial }) => trial.readings[k] - trial.drive.offset);
    const expected = reading.map((value, i) => value - drives[i].trial.readings[k] + drives[i].modelled[k]);
    if (!runs.has(piece)) runs.set(piece, []);
    runs.get(piece)?.push({ t, reading, expected, twinEffort });
  });
  return [...runs.values()];
}

/** The largest distance between the machine's pose and the model's, and its RMS. */
export function poseErrorOf(machine: Machine, drives: readonly DriveAssessment[]): Gap & { rms: Gap } {
  const [real, modelled] = [new ConfigurationTracker(machine), new ConfigurationTracker(machine)];
  const { length } = drives[0].residuals;
  const [positions, angles]: number[][] = [[], []];
  for (let k = 0; k < length; k += Math.ceil(length / POSES)) {
    const q = Float64Array.from(drives, ({ trial }) => trial.readings[k] - trial.drive.offset);
    real.setDrives(q);
    modelled.setDrives(q.map((value, i) => value - drives[i].residuals[k]));
    // Where the legs cannot be assembled there is no pose, and the worst drive's error stands in.
    const solved = real.reachable && modelled.reachable;
    const worst = Math.max(...drives.map(({ trial, residuals }) => Math.abs(residuals[k]) * trial.lever));
    positions.push(solved ? positionBetween(real.pose, modelled.pose) : worst);
    angles.push(solved ? angleBetween(real.pose, modelled.pose) : worst / machine.mechanism.radius);
  }
  const rms = { position: rmsOf(positions), angle: rmsOf(angles) };
  return { position: quantileOf(positions, 1), angle: quantileOf(angles, 1), rms };
}
