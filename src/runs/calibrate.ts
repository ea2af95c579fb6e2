import { calibrate, type SetupOptions } from '../calibration/geometry/calibrate.ts';
import { readMeasurements } from '../calibration/geometry/measurements.ts';
import { type ProposalOptions, proposalFormat, proposePoses } from '../calibration/geometry/proposal.ts';
import type { CalibrationResult } from '../calibration/geometry/result.ts';
import type { Convention } from '../geometry/angles.ts';
import type { Machine } from '../machine/machine.ts';
import { calibrationHtml } from '../reports/calibration-html.ts';
import { poseRows } from '../reports/plan-csv.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { openTextFile } from '../storage/text-file.ts';
import { writeLines } from '../storage/write-lines.ts';
import { requireWritable } from '../web/html-report.ts';

export interface CalibrateOptions extends SetupOptions {
  /** The machine file to write. */
  out: string;
  html?: string;
  angles?: Convention;
}

/** Writes a machine file whose geometry matches a table of measurements. */
export function calibrateFromFile(
  file: string,
  machine: Machine,
  options: CalibrateOptions,
): CalibrationResult & { out: string } {
  const { out, html } = options;
  const measurements = readMeasurements(openTextFile(file), machine, options.angles);
  refuseOverwriting(out, [file]);
  if (html) requireWritable(html);
  const { calibrated, result } = calibrate(machine, measurements, out, options);
  writeLines(out, [calibrated.source.trimEnd()]);
  if (html) writeLines(html, [calibrationHtml(result)]);
  return { out, ...result };
}

/** Writes the poses to measure, with their drive positions, as a program that goes through them. */
export async function proposeToFile(
  count: number,
  machine: Machine,
  options: ProposalOptions & { out: string },
): Promise<{ machine: string; out: string; poses: number }> {
  const { out } = options;
  refuseOverwriting(out, [machine.file]);
  const poses = await proposePoses(machine, count, options);
  writeLines(out, poseRows(machine, proposalFormat(machine), poses));
  return { machine: machine.name, out, poses: poses.length };
}
