// The outcome of a calibration, in the machine's units.
import { coordinatesOf } from '../../geometry/angles.ts';
import { fromSI, POSE_QUANTITIES, type Quantity, type Units, unitSize } from '../../geometry/units.ts';
import { add, norm, pointAt } from '../../geometry/vector.ts';
import { legKey } from '../../machine/corrections.ts';
import { correctionTerms } from '../../mechanisms/correction.ts';
import { counted } from '../../text/wording.ts';
import type { Adjustment } from './adjustment.ts';
import type { Identified } from './identifiability.ts';
import type { Measurements } from './measurements.ts';
import type { Parameter } from './model.ts';

/** A distance, and an angle if angles were measured. */
export interface PoseError {
  position: number;
  angle?: number;
}

/** The largest error, and the root mean square. */
export type ErrorSummary = PoseError & { rms: PoseError };

/** A pose or a point, with the standard uncertainty of its position and its orientation. */
export interface Placement {
  pose: number[];
  uncertainty: PoseError;
}

export interface CalibrationResult {
  machine: string;
  units: Units;
  /** How many poses went into the fit. */
  used: number;
  /** Each value is the whole correction in the new file. `name` is like `leg3.base.x`. */
  corrections: { name: string; leg: number; value: number; uncertainty: number; unit: string; determined: boolean }[];
  undetermined: { name: string; reason: string }[];
  /** A row has no `error` if its drive positions give no pose. */
  blunders: { line: number; error?: PoseError }[];
  /** The error of the given file, and that of the new one with each pose held out of the fit in turn. */
  error: { before: ErrorSummary; after: ErrorSummary };
  poses: { line: number; before: PoseError; after: PoseError; blunder: boolean }[];
  /** The standard deviation of one measured coordinate, estimated from the residuals. */
  noise: PoseError;
  /** If they were found: the instrument in the base frame, and each target in the platform frame. */
  frame?: Placement;
  targets?: Placement[];
  warnings: string[];
}

/** In metres and radians: what the last digit of a correction may stand for. */
const RESOLUTION = 1e-8;
/** More blunders than this share are not chance: something that the model lacks is at work. */
const MANY_BLUNDERS = 0.1;
/** A calibration that leaves more than this share of the error has not found what is wrong. */
const LITTLE_GAIN = 0.5;

const tidy = (value: number): number => Number(value.toPrecision(6));

function rounded(value: number, quantity: Quantity, units: Units): number {
  const size = unitSize(units, quantity);
  return Number((value / size).toFixed(Math.round(Math.log10(size / RESOLUTION)))) || 0;
}

/** The corrections as keys of a machine file. */
export function editsOf({ model, x }: Adjustment): Record<string, number | number[]> {
  const { drawing, units, corrections } = model.machine;
  const entries = model.correctionsAt(x).flatMap((correction, leg) =>
    correctionTerms(drawing.legs[leg]).flatMap(({ key, quantity }) => {
      const values = (correction[key] ?? []).map((value) => rounded(value, quantity, units));
      const needed = values.some((value) => value !== 0) || corrections[leg]?.[key];
      return needed ? [[`corrections.${legKey(leg)}.${key}`, values.length === 1 ? values[0] : values]] : [];
    }),
  );
  return Object.fromEntries(entries);
}

function nameOf({ leg, key, index, count }: Parameter): string {
  return `${legKey(leg)}.${key}${count === 1 ? '' : `.${count === 3 ? 'xyz'[index] : index + 1}`}`;
}

function summaryOf(errors: PoseError[]): ErrorSummary {
  const over = (combine: (values: number[]) => number): PoseError => ({
    position: tidy(combine(errors.map(({ position }) => position))),
    angle: errors[0]?.angle === undefined ? undefined : tidy(combine(errors.map(({ angle = 0 }) => angle))),
  });
  return {
    ...over((values) => Math.max(...values)),
    rms: over((values) => Math.hypot(...values) / Math.sqrt(values.length)),
  };
}

interface Outcome {
  adjustment: Adjustment;
  measurements: Measurements;
  identified: Identified;
  /** The residuals of each row before the calibration. */
  before: (number[] | undefined)[];
  /** True if nothing was stated of where the targets sit. */
  unplaced: boolean;
}

function undeterminedOf({
  adjustment: { model },
  measurements,
  identified,
  unplaced,
}: Outcome): CalibrationResult['undetermined'] {
  const { parameters, frameAt, targetsAt } = model;
  const list = [...identified.undetermined]
    .sort(([a], [b]) => a - b)
    .map(([k, other]) => ({
      name: nameOf(parameters[k]),
      reason:
        other === undefined
          ? 'it has too little effect at these poses'
          : `at these poses it acts like ${nameOf(parameters[other])}`,
    }));
  const choice = 'so it is placed where the corrections are least';
  if (targetsAt > frameAt)
    list.push({
      name: 'the base frame',
      reason: `moving all legs together looks like moving the instrument, ${choice}`,
    });
  if (unplaced)
    list.push({
      name: 'the platform frame',
      reason: `moving all upper joints together looks like moving the target, ${choice}`,
    });
  else if (!measurements.withAngles && measurements.targetCount < 3)
    list.push({ name: 'the orientation of the platform', reason: `fewer than three points cannot show it, ${choice}` });
  return list;
}

function warningsOf({ adjustment, measurements }: Outcome, result: Omit<CalibrationResult, 'warnings'>): string[] {
  const { blunders, error, corrections } = result;
  const values = adjustment.equations.reduce((sum, row, i) => sum + (row?.raw.length ?? 0) * adjustment.weights[i], 0);
  const repeats = measurements.rows.length - new Set(measurements.rows.map(({ q }) => q.join())).size;
  const conditions: [boolean, string][] = [
    [!adjustment.settled, 'the fit did not settle, so do not rely on it: check the measurements and the machine file'],
    [
      blunders.length > MANY_BLUNDERS * measurements.rows.length,
      `${counted(blunders.length, 'row')} had to be set aside: check that the instrument stood still and no joint is loose`,
    ],
    [
      values < 2 * corrections.length,
      `there are only ${values} measured values for ${corrections.length} corrections: measure at least twice as many`,
    ],
    [
      error.after.rms.position > LITTLE_GAIN * error.before.rms.position,
      'the new file is little or no better than the old one: either that was right already, or the noise, the play or the order of the drives is at fault',
    ],
    [
      repeats > 0,
      `${counted(repeats, 'row repeats', 'rows repeat')} the drive positions of another, so the error at new poses may be larger than is shown`,
    ],
  ];
  return [...measurements.warnings, ...conditions.flatMap(([holds, warning]) => (holds ? [warning] : []))];
}

export function resultOf(outcome: Outcome): CalibrationResult {
  const { adjustment, measurements, identified, before } = outcome;
  const { model, x, weights } = adjustment;
  const { name, units, angles, tool } = model.machine;
  const { withAngles, rows } = measurements;
  const inUnits = (position: number, angle?: number): PoseError => ({
    position: tidy(position / unitSize(units, 'length')),
    angle: angle === undefined ? undefined : tidy(angle / unitSize(units, 'angle')),
  });
  /** Of several points, the one that is off most. */
  const errorOf = (values: number[]): PoseError => {
    const sizes = Array.from({ length: values.length / 3 }, (_, i) => norm(pointAt(values, i)));
    return withAngles ? inUnits(sizes[0], sizes[1]) : inUnits(Math.max(...sizes));
  };
  /** The unknowns from `at` on turn it about a point that is `arm` metres away. */
  const placed = (coordinates: number[], at: number, arm = 0): Placement => {
    const spread = (from: number): number => norm(pointAt(identified.uncertainties.subarray(from)));
    const angle = coordinates.length === 6 ? spread(at + 3) / model.lever : undefined;
    return {
      pose: fromSI(coordinates, POSE_QUANTITIES, units).map((value) => Number(value.toPrecision(9))),
      uncertainty: inUnits(Math.hypot(spread(at), arm * (angle ?? 0)), angle),
    };
  };

  const after = rows.map((_, i) => adjustment.heldOut(i)?.errors);
  const poses = rows.flatMap(({ line }, i) =>
    before[i] && after[i]
      ? [{ line, before: errorOf(before[i]), after: errorOf(after[i]), blunder: weights[i] === 0 }]
      : [],
  );
  const good = poses.filter(({ blunder }) => !blunder);
  const [corrections, setup] = [model.correctionsAt(x), model.setupAt(x)];
  const result = {
    machine: name,
    units,
    used: good.length,
    corrections: model.parameters.map((parameter, k) => {
      const { leg, key, index, quantity, lever } = parameter;
      return {
        name: nameOf(parameter),
        leg: leg + 1,
        value: rounded(corrections[leg][key]?.[index] ?? 0, quantity, units),
        uncertainty: tidy(identified.uncertainties[k] / lever / unitSize(units, quantity)),
        unit: units[quantity],
        determined: !identified.undetermined.has(k),
      };
    }),
    undetermined: undeterminedOf(outcome),
    blunders: rows.flatMap(({ line }, i) => (weights[i] === 0 ? [{ line, error: after[i] && errorOf(after[i]) }] : [])),
    error: { before: summaryOf(good.map((pose) => pose.before)), after: summaryOf(good.map((pose) => pose.after)) },
    poses,
    noise: inUnits(adjustment.noise[0], withAngles ? adjustment.noise[1] : undefined),
    frame:
      model.targetsAt > model.frameAt
        ? placed(
            [...coordinatesOf(setup.baseFromInstrument, angles)],
            model.frameAt,
            norm(pointAt(setup.baseFromInstrument)),
          )
        : undefined,
    targets:
      model.size > model.targetsAt
        ? setup.toolFromTargets.map((target, i) => {
            const coordinates = [...add(pointAt(target), tool), ...coordinatesOf(target, angles).subarray(3)];
            return placed(coordinates.slice(0, model.perTarget), model.targetsAt + i * model.perTarget);
          })
        : undefined,
  };
  return { ...result, warnings: warningsOf(outcome, result) };
}
