// A frame, a finding and the link's health as fields, in millimetres and degrees.
import { coordinatesOf, DEGREE } from '../../geometry/angles.ts';
import { METRES_PER, POSE_QUANTITIES, RADIANS_PER } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Finding } from '../../records/finding.ts';
import { type Frame, higher } from '../../records/frame.ts';
import type { LinkHealth } from '../../records/sample.ts';
import type { Fields } from './line-protocol.ts';
import { storedSize } from './schema.ts';

const MM = METRES_PER.mm;
const POSE_NAMES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'];
const TWIN_POSE_NAMES = POSE_NAMES.map((name) => `twin_${name}`);
/** Per unit that a finding may be in, how many millimetres or degrees it is. */
const STORED_UNITS = new Map<string, [unit: string, factor: number]>([
  ...Object.entries(METRES_PER).map(([unit, size]): [string, [string, number]] => [unit, ['mm', size / MM]]),
  ...Object.entries(RADIANS_PER).map(([unit, size]): [string, [string, number]] => [unit, ['deg', size / DEGREE]]),
]);

/** A frame is for looking at, so it is stored to a millionth of a unit, which halves the length of its line. */
const tidy = (value: number): number => Math.round(value * 1e6) / 1e6;

/** The deviation as a share of its fail threshold: the larger of position and angle. */
export function deviationShare({ tolerances }: Machine, frame: Frame): number {
  const position = frame.positionDeviation / (tolerances.position.fail + frame.positionAllowance);
  return tidy(higher(position, frame.angleDeviation / (tolerances.angle.fail + frame.angleAllowance)));
}

export function frameFields({ tolerances, home, instrument }: Machine, frame: Frame): Fields {
  const fields: Fields = {
    line: frame.line || undefined,
    position_deviation: tidy(frame.positionDeviation / MM),
    position_warn: tidy((tolerances.position.warn + frame.positionAllowance) / MM),
    position_fail: tidy((tolerances.position.fail + frame.positionAllowance) / MM),
    position_closure: tidy(frame.positionClosure / MM),
    angle_deviation: tidy(frame.angleDeviation / DEGREE),
    angle_warn: tidy((tolerances.angle.warn + frame.angleAllowance) / DEGREE),
    angle_fail: tidy((tolerances.angle.fail + frame.angleAllowance) / DEGREE),
    angle_closure: tidy(frame.angleClosure / DEGREE),
    conditioning: tidy(frame.conditioning),
    conditioning_warn: tidy(tolerances.conditioning.warn * home.conditioning),
    conditioning_fail: tidy(tolerances.conditioning.fail * home.conditioning),
  };
  for (const [part, size] of [
    ['position', MM],
    ['angle', DEGREE],
  ] as const) {
    if (!instrument) break;
    const [{ warn, fail }, allowance] = [instrument.tolerances[part], frame[`${part}DisagreementAllowance`]];
    fields[`instrument_${part}`] = tidy(frame[`${part}Disagreement`] / size);
    fields[`instrument_${part}_warn`] = tidy((warn + allowance) / size);
    fields[`instrument_${part}_fail`] = tidy((fail + allowance) / size);
  }
  const pose = coordinatesOf(frame.pose, 'rpy');
  const twinPose = coordinatesOf(frame.twinPose, 'rpy');
  POSE_QUANTITIES.forEach((quantity, i) => {
    fields[POSE_NAMES[i]] = tidy(pose[i] / storedSize(quantity));
    fields[TWIN_POSE_NAMES[i]] = tidy(twinPose[i] / storedSize(quantity));
  });
  return fields;
}

/** `drive` counts from 0. */
export function driveFields(machine: Machine, frame: Frame, drive: number): Fields {
  const size = storedSize(machine.drives[drive].quantity);
  return {
    setpoint: tidy(frame.setpoint[drive] / size),
    position: tidy(frame.drives[drive] / size),
    twin_position: tidy(frame.twinDrives[drive] / size),
    error: tidy(frame.error[drive] / size),
    margin: tidy(frame.margin[drive] / size),
    room: tidy(frame.room[drive]),
    effort: tidy(frame.effort[drive]),
    twin_effort: tidy(frame.twinEffort[drive]),
  };
}

/** `startedAt` is time 0 of the run, in Unix seconds. */
export function findingFields(finding: Finding, startedAt: number): Fields {
  const { id, check, severity, drive, start, end, ongoing, line, cause, message } = finding;
  const [stated, ...per] = finding.unit.split('/');
  const [unit, factor] = STORED_UNITS.get(stated) ?? [stated, 1];
  const converted = (value: number): number => Number((value * factor).toPrecision(9));
  return {
    ...{ id, check, severity, drive, start, end, ongoing, line, cause, message },
    failed_at: finding.failedAt,
    time_left: finding.timeLeft,
    worst: converted(finding.worst),
    limit: converted(finding.limit),
    unit: [unit, ...per].join('/'),
    start_ms: Math.floor((startedAt + start) * 1000),
    end_ms: Math.ceil((startedAt + end) * 1000),
  };
}

export function healthFields(health: LinkHealth): Fields {
  const { setpoints, feedback, lost, duplicates, reordered, malformed, age, latency, jitter } = health;
  return {
    // A number, so that min() finds an outage however far a chart is zoomed out.
    connected: Number(health.connected),
    publishing: Number(health.publishing ?? true),
    setpoint_rate: health.setpointRate,
    feedback_rate: health.feedbackRate,
    ...{ setpoints, feedback, lost, duplicates, reordered, malformed, age, latency, jitter },
  };
}
