import { TURN } from '../geometry/angles.ts';
import { unitSize } from '../geometry/units.ts';
import { clamp } from '../geometry/vector.ts';
import { completeFault, type Fault, type FaultKind } from '../machine/fault.ts';
import { combineLoads, spreadLoad } from '../machine/loads.ts';
import type { Leg } from '../mechanisms/leg.ts';
import { STEP } from '../records/fidelity.ts';
import type { Twin } from './twin.ts';

/** Seconds. A fault stated for a whole millisecond begins on that step, however the time was rounded. */
const ROUNDING = 1e-6;

/** The faults whose size is a length or an angle, or one per second. */
const SIZED_IN_POSITION: readonly FaultKind[] = ['offset', 'backlash', 'slip', 'drift', 'oscillation', 'glitch'];
/** In m/s at the foot: the speed over which extra friction builds up. */
const SLIDING_SPEED = 1e-4;

/** A fault in SI units, with its drive counted from 0. */
interface InjectedFault {
  fault: Fault;
  kind: FaultKind;
  drive: number;
  at: number;
  until: number;
  size: number;
  frequency: number;
  active: boolean;
  /** Seconds since it began. */
  age: number;
  /** What the drive read in the last message, and whether a glitch has been sent. */
  lastRead?: number;
  spent?: boolean;
  /** The position that a stalled, lagging or backlashed drive follows in place of its setpoint. For others, where it began. */
  position: number;
}

/** Applies faults to a twin: to the setpoints that it gets, to its effort and load, and to what it reads. */
export class Faults {
  /** The share of feedback messages that is being lost. */
  lossRate = 0;
  private readonly twin: Twin;
  private readonly injected: InjectedFault[];
  private readonly healthyLimits: Float64Array;
  private readonly onChange?: (fault: Fault, active: boolean) => void;

  constructor(twin: Twin, faults: readonly Fault[], onChange?: (fault: Fault, active: boolean) => void) {
    const { machine } = twin;
    this.twin = twin;
    this.onChange = onChange;
    this.healthyLimits = twin.servo.limit.slice();
    this.injected = faults.map((fault) => {
      const { kind, drive, at, until, size, frequency } = completeFault(fault, machine);
      const unit = SIZED_IN_POSITION.includes(kind) ? unitSize(machine.units, machine.drives[drive - 1].quantity) : 1;
      return {
        fault,
        kind,
        drive: drive - 1,
        at,
        until,
        size: size * unit,
        frequency,
        active: false,
        age: 0,
        position: 0,
      };
    });
  }

  /** Begins and ends faults as of time `t`, and turns one step's setpoints into what the faulty drives follow. */
  applyToSetpoints(t: number, setpoints: Float64Array): void {
    for (const injection of this.injected) {
      const { kind, drive, size } = injection;
      const active = t + ROUNDING >= injection.at && t + ROUNDING < injection.until;
      if (active !== injection.active) this.setActive(injection, active, setpoints);
      if (!active) continue;
      const wanted = setpoints[drive];
      injection.age = t - injection.at;
      // The drive's own loop believes the slipped encoder, and moves the drive until that reads right again.
      if (kind === 'slip') setpoints[drive] -= size;
      if (kind === 'lag') injection.position += ((wanted - injection.position) * STEP) / (size + STEP);
      else if (kind === 'backlash')
        injection.position = clamp(injection.position, wanted - size / 2, wanted + size / 2);
      else if (kind !== 'stall') continue;
      setpoints[drive] = injection.position;
    }
  }

  /** Turns the drives' positions into what the faulty ones read. */
  applyToReadings(q: Float64Array): void {
    // A jam is abrupt, whereas the twin's drive takes a moment to brake.
    for (const { kind, active, drive, position } of this.injected) if (active && kind === 'stall') q[drive] = position;
    for (const { kind, active, drive, size, age, frequency, position } of this.injected) {
      if (!active) continue;
      if (kind === 'offset' || kind === 'slip') q[drive] += size;
      else if (kind === 'drift') q[drive] += size * age;
      else if (kind === 'scale') q[drive] += size * (q[drive] - position);
      else if (kind === 'oscillation') q[drive] += size * Math.sin(TURN * frequency * age);
    }
  }

  /** Changes a message that is about to be sent, with its noise. */
  applyToMessage(q: Float64Array, effort: Float64Array): void {
    const { velocity, machine } = this.twin;
    for (const injection of this.injected) {
      const { kind, active, drive, size } = injection;
      if (kind === 'dropout') q[drive] = injection.lastRead = active ? (injection.lastRead ?? q[drive]) : q[drive];
      if (!active) continue;
      // The twin's servo makes up for friction exactly, so more of it shows in the effort alone.
      if (kind === 'friction')
        effort[drive] += size * clamp((velocity[drive] * machine.mechanism.levers[drive]) / SLIDING_SPEED, -1, 1);
      if (kind === 'glitch' && !injection.spent) q[drive] += size;
      injection.spent = true;
    }
  }

  /** The metres by which the rod of this leg is too long. */
  rodChangeOf({ drive: first, driveCount }: Leg): number {
    const rods = this.injected.filter(
      ({ kind, active, drive }) => active && kind === 'rod' && drive >= first && drive < first + driveCount,
    );
    return rods.reduce((sum, { size }) => sum + size, 0) * unitSize(this.twin.machine.units, 'length');
  }

  private setActive(injection: InjectedFault, active: boolean, setpoints: Float64Array): void {
    const { twin } = this;
    const { kind, drive } = injection;
    const { mechanism, payload } = twin.machine;
    injection.active = active;
    const sizes = this.injected
      .filter((other) => other.active && other.kind === kind && other.drive === drive)
      .map(({ size }) => size);
    if (kind === 'lost-effort') twin.setEffortLimit(drive, Math.min(this.healthyLimits[drive], ...sizes));
    else if (kind === 'drop') this.lossRate = Math.max(0, ...sizes);
    else if (kind === 'payload') {
      const extra = sizes.map((mass) => spreadLoad(mechanism, mass, payload.centre));
      twin.setPayload(extra.length > 0 ? combineLoads([payload, ...extra]) : payload);
    } else injection.position = kind === 'stall' ? twin.drives[drive] : setpoints[drive];
    this.onChange?.(injection.fault, active);
  }
}
