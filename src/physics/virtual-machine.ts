import { TURN } from '../geometry/angles.ts';
import type { Transform } from '../geometry/transform.ts';
import { unitSize } from '../geometry/units.ts';
import type { Fault } from '../machine/fault.ts';
import type { Machine } from '../machine/machine.ts';
import type { PhysicsFidelity } from '../records/fidelity.ts';
import { Faults } from './faults.ts';
import { Twin } from './twin.ts';
import { VirtualInstrument } from './virtual-instrument.ts';

/** The faults and sensor errors of a virtual machine. Lengths and angles are in the machine's units. */
export interface VirtualOptions {
  faults?: readonly Fault[];
  /** The standard deviation of each encoder's white noise. Default: `drives.noise`. */
  noise?: number;
  /** One count of each encoder. Default: `drives.resolution`. */
  resolution?: number;
  /** Runs with one seed have the same noise, and lose the same messages. */
  seed?: number;
  fidelity?: PhysicsFidelity;
  /** Called when a fault begins and when it ends. */
  onFault?(fault: Fault, active: boolean): void;
}

/** What the drives report, in SI units. */
export interface Feedback {
  q: Float64Array;
  effort: Float64Array;
}

/** Uniform numbers between 0 and 1, both excluded: a counter, put through MurmurHash3's final mix. */
function randomNumbers(seed: number): () => number {
  let counter = seed | 0;
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** A standard normal number, by the method of Box and Muller. */
const normal = (random: () => number): number => Math.sqrt(-2 * Math.log(random())) * Math.cos(TURN * random());

/** Stands in for the hardware: setpoints go in, and feedback comes out. It has no clock. */
export class VirtualMachine {
  /** The machine as it really is, whatever it reports. */
  readonly twin: Twin;
  readonly instrument?: VirtualInstrument;
  private readonly faults: Faults;
  private readonly options: VirtualOptions;
  private readonly faultySetpoints: Float64Array;
  private readonly random: () => number;

  /** It has no bodies until `start`, and must be freed after it. */
  static async create(machine: Machine, options: VirtualOptions = {}): Promise<VirtualMachine> {
    return new VirtualMachine(await Twin.create(machine, options.fidelity), options);
  }

  private constructor(twin: Twin, options: VirtualOptions) {
    this.twin = twin;
    this.options = options;
    this.faults = new Faults(twin, options.faults ?? [], options.onFault);
    this.faultySetpoints = twin.drives.slice();
    const { seed = 1 } = options;
    this.random = randomNumbers(seed);
    // The instrument has numbers of its own, so that adding one changes nothing in the feedback.
    const own = randomNumbers(~seed);
    const { instrument } = twin.machine;
    this.instrument = instrument && new VirtualInstrument(twin, this.faults, instrument, () => normal(own));
  }

  /** Puts it at rest at a pose and the drive positions that belong to it. */
  start(pose: Transform, q: Float64Array): void {
    this.twin.start(pose, q);
  }

  /** Advances by one STEP, to these setpoints. `t` is the time at the end of it, on the axis of the faults' times. */
  step(t: number, setpoints: Float64Array): void {
    this.faultySetpoints.set(setpoints);
    this.faults.applyToSetpoints(t, this.faultySetpoints);
    this.twin.step(this.faultySetpoints);
  }

  /** Reads the drives into new arrays. Undefined if this message is lost. */
  read(): Feedback | undefined {
    const { twin, faults, random, options } = this;
    if (faults.lossRate > 0 && random() < faults.lossRate) return undefined;
    const q = twin.drives.slice();
    faults.applyToReadings(q);
    twin.machine.drives.forEach((drive, i) => {
      const unit = unitSize(twin.machine.units, drive.quantity);
      const noise = options.noise === undefined ? drive.noise : options.noise * unit;
      const resolution = options.resolution === undefined ? drive.resolution : options.resolution * unit;
      q[i] += drive.offset;
      if (noise > 0) q[i] += noise * normal(random);
      if (resolution > 0) q[i] = Math.round(q[i] / resolution) * resolution;
    });
    const effort = twin.servo.effort.slice();
    faults.applyToMessage(q, effort);
    return { q, effort };
  }

  free(): void {
    this.twin.free();
  }
}
