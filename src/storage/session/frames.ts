// How frames are stored. No replay depends on them, so they keep only the precision that is of use to a reader.
import type { Machine } from '../../machine/machine.ts';
import { Frame, higher, larger, lower } from '../../records/frame.ts';
import type { RunHeader } from '../../records/sink.ts';
import { CdrLayout, type Field } from './cdr.ts';

/**
 * What values are rounded to, in SI units. A power of two is exact in binary. Deviations keep 1 nm, well under the
 * twin's own error; drive positions 15 nm or nrad; poses 60, as single precision does; efforts 0.06 mN or mN m.
 */
const STEP = { deviation: 2 ** -30, position: 2 ** -26, pose: 2 ** -24, effort: 2 ** -14, room: 2 ** -14 };

const MEASURES = (['Deviation', 'Allowance', 'Closure'] as const).flatMap(
  (name) => [`position${name}`, `angle${name}`] as const,
);

/** Stored only for a machine with an outside instrument. */
const DISAGREEMENTS = (['position', 'angle'] as const).flatMap(
  (part) => [`${part}Disagreement`, `${part}DisagreementAllowance`] as const,
);

/** Without physics the twin is the command, and a frame of a dry run holds each value once. */
export const hasShortFrames = ({ targets, fidelity }: RunHeader): boolean => !!targets && fidelity === 'kinematic';

export function frameLayout(header: RunHeader): CdrLayout {
  const count = header.machine.drives.length;
  // Drive positions are doubles, since a ring turns without end.
  const positions = (key: string): Field => ({ key, type: 'float64', count, step: STEP.position });
  const pose = (key: string): Field => ({ key, type: 'float32', count: 12, step: STEP.pose });
  const perDrive = (key: string, step: number): Field => ({ key, type: 'float32', count, step });
  const measure = (key: string): Field => ({ key, type: 'float32', step: STEP.deviation });
  const short: Field[] = [
    { key: 't', type: 'float64' },
    { key: 'line', type: 'uint32' },
    { key: 'conditioning', type: 'float32', step: STEP.pose },
    positions('drives'),
    pose('pose'),
    perDrive('twinEffort', STEP.effort),
    perDrive('margin', STEP.pose),
    perDrive('room', STEP.room),
  ];
  if (hasShortFrames(header)) return new CdrLayout(short);
  return new CdrLayout([
    ...short,
    ...['setpoint', 'twinDrives'].map(positions),
    pose('twinPose'),
    perDrive('effort', STEP.effort),
    perDrive('error', STEP.deviation),
    ...MEASURES.map(measure),
    ...(header.machine.instrument ? DISAGREEMENTS.map(measure) : []),
  ]);
}

/** Makes `sum` the frame of both its own span and the next: it has the latest positions, and the worst measures. */
export function extendFrame(sum: Frame, next: Frame): void {
  sum.t = next.t;
  sum.line = next.line;
  for (let i = 0; i < next.pose.length; i++) {
    sum.pose[i] = next.pose[i];
    sum.twinPose[i] = next.twinPose[i];
  }
  for (let i = 0; i < next.drives.length; i++) {
    sum.setpoint[i] = next.setpoint[i];
    sum.drives[i] = next.drives[i];
    sum.twinDrives[i] = next.twinDrives[i];
    sum.effort[i] = larger(sum.effort[i], next.effort[i]);
    sum.twinEffort[i] = larger(sum.twinEffort[i], next.twinEffort[i]);
    sum.error[i] = larger(sum.error[i], next.error[i]);
    sum.margin[i] = lower(sum.margin[i], next.margin[i]);
    sum.room[i] = lower(sum.room[i], next.room[i]);
  }
  sum.conditioning = lower(sum.conditioning, next.conditioning);
  // A loop over the names would take longer than all the rest of this function.
  sum.positionDeviation = higher(sum.positionDeviation, next.positionDeviation);
  sum.angleDeviation = higher(sum.angleDeviation, next.angleDeviation);
  sum.positionAllowance = higher(sum.positionAllowance, next.positionAllowance);
  sum.angleAllowance = higher(sum.angleAllowance, next.angleAllowance);
  sum.positionClosure = higher(sum.positionClosure, next.positionClosure);
  sum.angleClosure = higher(sum.angleClosure, next.angleClosure);
  sum.positionDisagreement = higher(sum.positionDisagreement, next.positionDisagreement);
  sum.angleDisagreement = higher(sum.angleDisagreement, next.angleDisagreement);
  sum.positionDisagreementAllowance = higher(sum.positionDisagreementAllowance, next.positionDisagreementAllowance);
  sum.angleDisagreementAllowance = higher(sum.angleDisagreementAllowance, next.angleDisagreementAllowance);
}

/** Seconds for which one stored frame may stand for those after it. */
export const LONGEST_REPEAT = 1;
/** At rest, a change below this share of the warning level, or of the largest effort, is taken for sensor noise. */
const NOISE_SHARE = 0.1;

const isNear = (a: number, b: number, band: number): boolean => Object.is(a, b) || Math.abs(a - b) <= band;

/** Tells when a machine is at rest, so that a frame need only be stored as a repeat of the last one. */
export class RestDetector {
  private readonly machine: Machine;
  private readonly stored: Frame;

  constructor(machine: Machine) {
    this.machine = machine;
    this.stored = Object.assign(new Frame(machine.drives.length), { t: -Infinity });
  }

  /** True if the last stored frame can stand for this one. Otherwise this one must be stored. */
  repeats(frame: Frame): boolean {
    const { stored } = this;
    if (Math.abs(frame.t - stored.t) < LONGEST_REPEAT && this.isStill(frame)) return true;
    stored.clear();
    extendFrame(stored, frame);
    return false;
  }

  private isStill(frame: Frame): boolean {
    const { stored } = this;
    for (let i = 0; i < frame.setpoint.length; i++) if (!Object.is(frame.setpoint[i], stored.setpoint[i])) return false;
    const { tolerances, mechanism } = this.machine;
    const band = NOISE_SHARE * tolerances.position.warn;
    const effortBand = NOISE_SHARE * stored.effort.reduce((largest, effort) => Math.max(largest, Math.abs(effort)), 0);
    return (
      DISAGREEMENTS.every((key) => Object.is(frame[key], stored[key])) &&
      isNear(frame.positionDeviation, stored.positionDeviation, band) &&
      isNear(frame.angleDeviation, stored.angleDeviation, NOISE_SHARE * tolerances.angle.warn) &&
      frame.effort.every((value, i) => isNear(value, stored.effort[i], effortBand)) &&
      (['drives', 'twinDrives', 'error'] as const).every((key) =>
        frame[key].every((value, i) => isNear(value, stored[key][i], band / mechanism.levers[i])),
      )
    );
  }
}
