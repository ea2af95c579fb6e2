// A controller, a paced virtual machine and a mirror's checks, joined by a made-up network and clock.
import { DEGREE } from '../../src/geometry/angles.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { VirtualMachine } from '../../src/physics/virtual-machine.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import { PacedMachine } from '../../src/playout/paced-machine.ts';
import { ease } from './machines.ts';

export const EPOCH = 1_800_000_000;

/** Drive positions at time `t` of a sway from rest to rest in 2 s, with the feet at up to about 50 mm/s. */
export function sway(machine: Machine) {
  return (t: number) =>
    machine.home.drives.map((home, i) => {
      const amplitude = machine.drives[i].quantity === 'length' ? 0.012 : 4 * DEGREE;
      return home + ease(t / 0.5) * ease((2 - t) / 0.5) * amplitude * (1 - 0.1 * i) * Math.sin((3 + 0.2 * i) * t);
    });
}

/** Setpoints from 0.5 s on. `stamp` and `arrive` turn the time of sending into the stamp and the time of arrival. */
export function stream(path, { rate, seconds = 2.2, stamp = (t) => EPOCH + t, seq = true, arrive = (t) => t + 0.001 }) {
  let last = 0;
  return Array.from({ length: Math.round(seconds * rate) + 1 }, (_, k) => {
    const t = 0.5 + k / rate;
    last = Math.max(last, arrive(t));
    return { stream: 'setpoint', received: EPOCH + last, stamp: stamp(t), seq: seq ? k : undefined, q: path(k / rate) };
  });
}

/** `awake` says whether the virtual machine's process gets to run at a time. */
export async function runRig(machine: Machine, setpoints, { seconds = 3.5, awake = (_t) => true, ...options } = {}) {
  const virtual = await VirtualMachine.create(machine, { fidelity: 'fast', ...options });
  const check = await LiveCheck.create({ run: 'mirror', machine, fidelity: 'fast', startedAt: EPOCH }, {});
  const start = new ConfigurationTracker(machine);
  virtual.start(start.pose, start.drives);
  const paced = new PacedMachine(virtual, start, EPOCH, options);
  const feedback = [];
  for (let tick = 0, mirrored = 0, taken = 0; tick <= seconds * 500; tick++) {
    const now = EPOCH + tick / 500;
    while (setpoints[mirrored]?.received <= now) check.push(setpoints[mirrored++]);
    check.push({ stream: 'link', event: 'tick', received: now });
    if (!awake(tick / 500)) continue;
    while (setpoints[taken]?.received <= now) {
      const setpoint = setpoints[taken++];
      paced.take(awake((tick - 1) / 500) ? setpoint : { ...setpoint, received: now });
    }
    do {
      for (const sample of paced.advance(now)) {
        feedback.push({ ...sample, received: now });
        check.push(feedback.at(-1));
      }
    } while (paced.behind > 0);
  }
  const report = check.finish();
  virtual.free();
  check.free();
  return { report, feedback };
}
