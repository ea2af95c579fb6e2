import { latenessOf } from '../../drives/response.ts';
import { fromSI, type Quantity, type Units, unitSize } from '../../geometry/units.ts';
import { add } from '../../geometry/vector.ts';
import type { Levels, Machine } from '../../machine/machine.ts';
import { StaticLoad } from '../../physics/static-load.ts';
import type { Gap } from '../../records/report.ts';
import { type DriveAssessment, poseErrorOf } from './assessment.ts';
import { type DriveValues, driveValuesOf, tidy } from './drive-keys.ts';
import type { Undetermined } from './proposal.ts';
import { rmsOf } from './statistics.ts';

/** What a fit found, in the machine's units. The values are those of the new file, whether they changed or not. */
export interface FitResult {
  machine: string;
  units: Units;
  /** Whether the drives move along a line or turn. */
  quantity: Quantity;
  /** False if the machine changed within the log. Only what came before the change is then fitted. */
  healthy: boolean;
  /** The keys of the file, and two sums of them: the seconds by which a drive trails, and what it reads high at home. */
  drives: DriveValues & Record<'lateness' | 'standingError', number[]>;
  payload: { mass: number; centre: number[] };
  /** Per drive, the smallest lasting offset that the new file will flag. Null if no levels were learnt. */
  sensitivity: (number | null)[];
  /** As in the given file: `fit` does not change them. */
  tolerances: Record<keyof Gap, Levels>;
  /** The tightest warning levels that this log's deviation would stay within, with room to spare. */
  tightest: Gap;
  /** The deviation of the pose, and each drive's RMS residual, on samples that were held out in turn. */
  error: Record<'before' | 'after', Gap & { rms: Gap; drives: number[] }>;
  /** The keys of the file that were written or removed. */
  changed: string[];
  undetermined: Undetermined[];
  warnings: string[];
}

/** A program to record for a fit, in the machine's units. */
export interface FitProgram extends Pick<FitResult, 'machine' | 'units' | 'quantity'> {
  /** The file that was written. */
  program: string;
  seconds: number;
  /** Per drive, counted from 1: the ends of its motion, and its highest speed. */
  drives: { drive: number; min: number; max: number; peakSpeed: number }[];
}

/** `tightest` is this factor above the largest deviation of the log. */
const HEADROOM = 2;

const gapInUnits = ({ units }: Machine, { position, angle }: Gap, digits: number): Gap => ({
  position: tidy(position / unitSize(units, 'length'), digits),
  angle: tidy(angle / unitSize(units, 'angle'), digits),
});

export const drivesInUnits = ({ mechanism, units }: Machine, values: readonly number[]): number[] =>
  fromSI(values, mechanism.quantities, units).map((value) => tidy(value, 3));

/** What each drive reads above its setpoint at home, in SI units: its offset, less its sag under the load there. */
export function standingErrorsOf(machine: Machine): number[] {
  const loads = new StaticLoad(machine).at(machine.home.drives);
  return machine.drives.map(({ offset, sag }, i) => offset - sag * loads[i]);
}

export function valuesOf(
  machine: Machine,
): Pick<FitResult, 'machine' | 'units' | 'quantity' | 'drives' | 'payload' | 'tolerances'> {
  const { drives, units, payload, tool, tolerances } = machine;
  const centre = fromSI(add(payload.centre, tool), ['length', 'length', 'length'], units);
  const levels = ({ warn, fail }: Levels, quantity: Quantity): Levels => ({
    warn: tidy(warn / unitSize(units, quantity), 6),
    fail: tidy(fail / unitSize(units, quantity), 6),
  });
  return {
    machine: machine.name,
    units,
    quantity: drives[0].quantity,
    drives: {
      ...driveValuesOf(drives, units),
      lateness: drives.map((drive) => tidy(latenessOf(drive), 3)),
      standingError: drivesInUnits(machine, standingErrorsOf(machine)),
    },
    payload: { mass: payload.mass, centre: centre.map((value) => Number(value.toFixed(9))) },
    tolerances: { position: levels(tolerances.position, 'length'), angle: levels(tolerances.angle, 'angle') },
  };
}

export function errorOf(machine: Machine, assessed: readonly DriveAssessment[]): FitResult['error']['after'] {
  const { rms, ...worst } = poseErrorOf(machine, assessed);
  const drives = drivesInUnits(
    machine,
    assessed.map(({ residuals }) => rmsOf(residuals)),
  );
  return { ...gapInUnits(machine, worst, 3), rms: gapInUnits(machine, rms, 3), drives };
}

/** `excess` is the deviation beyond the allowance for motion, in SI units. That allowance is not there at rest. */
export function tightestOf(machine: Machine, excess: Gap, rms: Gap): Gap {
  const { position, angle } = gapInUnits(machine, excess, 6);
  return {
    position: tidy(HEADROOM * Math.max(position, rms.position), 2),
    angle: tidy(HEADROOM * Math.max(angle, rms.angle), 2),
  };
}
