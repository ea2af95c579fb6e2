// Finds how a machine differs from its drawing, from poses or points that an outside instrument has measured.
import { median } from '../../geometry/statistics.ts';
import { identity, type Transform } from '../../geometry/transform.ts';
import { show } from '../../geometry/units.ts';
import { norm, pointAt, subtract, type Vec3 } from '../../geometry/vector.ts';
import { ForwardSolver } from '../../kinematics/forward.ts';
import type { Machine } from '../../machine/machine.ts';
import { InputError } from '../../text/input-error.ts';
import { counted } from '../../text/wording.ts';
import { edited } from '../fit/edit.ts';
import { Adjustment, SETUP_SPREAD, USUAL_NOISE } from './adjustment.ts';
import { fitWithoutBlunders } from './blunders.ts';
import { leaveUndetermined } from './identifiability.ts';
import type { Measurements } from './measurements.ts';
import { CalibrationModel } from './model.ts';
import { register, type Setup } from './registration.ts';
import { type CalibrationResult, editsOf, resultOf } from './result.ts';

export interface SetupOptions {
  /** The measurements are in the instrument's own frame, which is to be found. */
  findFrame?: boolean;
  /** The measured pose or point is not the tool's: where it sits on the platform is to be found. */
  findTarget?: boolean;
  /** Where each measured point sits, in the platform frame, in metres. */
  reflectors?: readonly Vec3[];
}

/** As a share of the machine's size. No instrument that is fit to calibrate with is this noisy. */
const LARGEST_MISFIT = 0.02;

/** The targets as they are stated: the reflectors, or else `count` times the tool point. */
export function statedSetup({ tool }: Machine, count: number, reflectors?: readonly Vec3[]): Setup {
  const toolFromTargets = Array.from({ length: count }, (_, i) => {
    const target = identity();
    if (reflectors) target.set(subtract(reflectors[i], tool));
    return target;
  });
  return { baseFromInstrument: identity(), toolFromTargets };
}

/** The pose at each row's drive positions, as the machine file has it. */
function posesOf({ mechanism, home }: Machine, { rows, file, targetCount }: Measurements): (Transform | undefined)[] {
  const poses = rows.map(({ q }) => {
    const forward = new ForwardSolver(mechanism, home.pose, home.drives);
    return forward.locate(q) === 'unsolved' ? undefined : forward.pose;
  });
  const solved = rows.filter((_, i) => poses[i]);
  const lost = Array.from({ length: targetCount }).some((_, k) => solved.every(({ seen }) => !seen[k]));
  if (lost || 2 * solved.length < rows.length) {
    const problem = `the machine cannot be assembled at the drive positions of ${counted(rows.length - solved.length, 'row')}`;
    throw new InputError(problem, 'Check the machine, and the unit of the columns q1, q2 and so on.', {
      file,
      line: rows[poses.indexOf(undefined)].line,
    });
  }
  return poses;
}

/** The errors of the machine as its file stands, with the setup that suits it best. Refuses what is not near at all. */
function errorsBefore(adjustment: Adjustment, { file }: Measurements, options: SetupOptions): (number[] | undefined)[] {
  const { machine, frameAt } = adjustment.model;
  for (let k = 0; k < frameAt; k++) adjustment.held.add(k);
  adjustment.fitRobustly();
  const errors = adjustment.equations.map((equations) => equations?.raw);
  const typical = (part: number): number => median(errors.flatMap((raw) => (raw ? [norm(pointAt(raw, part))] : [])));
  const [position, angle] = [typical(0), adjustment.model.withAngles ? typical(1) : 0];
  if (!(Math.max(position, angle * machine.mechanism.radius) < SETUP_SPREAD * machine.home.size)) {
    const gap = `${show(position, 'length', machine.units, 3)}${angle > 0 ? ` and ${show(angle, 'angle', machine.units, 3)}` : ''}`;
    const cures = [
      'Check the units, the angle convention and the order of the drives.',
      ...(options.findFrame ? [] : ["If they are in the instrument's own frame, add --find-frame."]),
      ...(options.findTarget ? [] : ['If they are not those of the tool point, add --find-target.']),
    ];
    throw new InputError(`the measurements lie about ${gap} from where the machine file puts them`, cures.join(' '), {
      file,
    });
  }
  return errors;
}

/** `out` names the new machine file. */
export function calibrate(
  machine: Machine,
  measurements: Measurements,
  out: string,
  options: SetupOptions = {},
): { calibrated: Machine; result: CalibrationResult } {
  const { rows, withAngles, targetCount, file } = measurements;
  const { findFrame = false, findTarget = false, reflectors } = options;
  if (reflectors && reflectors.length !== targetCount) {
    const problem = `the table has ${counted(targetCount, 'point')} in a row, but --reflector is given ${counted(reflectors.length, 'time')}`;
    throw new InputError(problem, 'Give it once for each point, in their order.', { file });
  }
  const poses = posesOf(machine, measurements);
  const unplaced = findTarget || (measurements.reflectors && !reflectors);
  const stated = statedSetup(machine, targetCount, reflectors);
  const guess = register(
    measurements,
    poses,
    stated,
    { frame: findFrame, targets: unplaced },
    machine.mechanism.radius,
  );
  const model = new CalibrationModel(
    machine,
    guess,
    { frame: findFrame, targets: unplaced || targetCount > 1 },
    withAngles,
  );
  const start = (): Adjustment => {
    const adjustment = new Adjustment(model, rows, poses);
    // Stated reflectors define the platform frame. The instrument still measures their distances better than a drawing.
    if (!unplaced) adjustment.targetSpread = USUAL_NOISE * machine.home.size;
    return adjustment;
  };

  const before = errorsBefore(start(), measurements, { findFrame, findTarget: unplaced });
  const adjustment = start();
  fitWithoutBlunders(adjustment);
  if (!(adjustment.noise[0] < LARGEST_MISFIT * machine.home.size)) {
    const problem = `no geometry near the drawing fits the measurements: about ${show(adjustment.noise[0], 'length', machine.units, 2)} would be left`;
    throw new InputError(problem, 'Check that this is the right machine, and the order and direction of its drives.', {
      file,
    });
  }
  const identified = leaveUndetermined(adjustment);
  const calibrated = edited(machine, editsOf(adjustment), out);
  return { calibrated, result: resultOf({ adjustment, measurements, identified, before, unplaced }) };
}
