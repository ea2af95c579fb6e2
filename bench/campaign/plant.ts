import { unitSize } from '../../src/geometry/units.ts';
import type { Fault } from '../../src/machine/fault.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { VirtualMachine } from '../../src/physics/virtual-machine.ts';
import type { Cause } from '../../src/records/finding.ts';

/** A fault in SI units, with its drive from 0. The size of an overload is the effort that is left. */
export interface Planted {
  cause: Exclude<Cause, 'unknown'>;
  drive: number;
  at: number;
  size: number;
}

/** A stand-in for a machine that starts at home. */
export interface Plant {
  /** Advances by a millisecond, to time `t`, and returns what the drives then read, without noise. */
  step(t: number, setpoints: Float64Array): { q: Float64Array; effort: Float64Array };
  free(): void;
}

/** The virtual machine of `simulate`, which is the twin with faults. */
export async function rapierPlant(machine: Machine, planted: readonly Planted[]): Promise<Plant> {
  const faults = planted.map(({ cause, drive, at, size }): Fault => {
    const unit =
      cause === 'offset' || cause === 'backlash' ? unitSize(machine.units, machine.drives[drive].quantity) : 1;
    const kind = cause === 'overload' ? 'lost-effort' : cause;
    return { kind, drive: drive + 1, at, size: cause === 'stall' ? undefined : size / unit };
  });
  const virtual = await VirtualMachine.create(machine, { faults, fidelity: 'fast' });
  virtual.start(machine.home.pose, machine.home.drives);
  return {
    step(t, setpoints) {
      virtual.step(t, setpoints);
      return virtual.read() ?? { q: setpoints.map(() => Number.NaN), effort: setpoints.map(() => Number.NaN) };
    },
    free: () => virtual.free(),
  };
}
