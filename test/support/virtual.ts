import { readFileSync } from 'node:fs';
import { parseDocument } from 'yaml';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { VirtualMachine, type VirtualOptions } from '../../src/physics/virtual-machine.ts';
import type { Sample } from '../../src/records/sample.ts';
import { root } from './cli.ts';

/** A built-in machine with some keys set, or with `undefined` removed. */
export function variant(name: string, values: Record<string, unknown>) {
  const document = parseDocument(readFileSync(`${root}/twin/${name}.yaml`, 'utf8'));
  for (const [key, value] of Object.entries(values)) {
    if (value === undefined) document.deleteIn(key.split('.'));
    else document.setIn(key.split('.'), value);
  }
  return parseMachine(document.toString(), `${name}.yaml`);
}

/** A log of a virtual machine, with effort, at 200 Hz. It sways by `size` times 12 mm and 5°. */
export async function virtualLog(machine: Machine, seconds: number, options: VirtualOptions & { size?: number } = {}) {
  const virtual = await VirtualMachine.create(machine, { noise: 0.001, ...options });
  const command = new ConfigurationTracker(machine);
  const format = { space: 'pose', angles: 'rpy', partial: machine.drives.length < 6 } as const;
  const samples: Sample[] = [];
  virtual.start(machine.home.pose, machine.home.drives);
  for (let k = 0; k <= seconds * 1000; k++) {
    const t = k / 1000;
    const size = (options.size ?? 1) * Math.sin((Math.PI / 2) * Math.min(1, t)) ** 2;
    const pose = Float64Array.from(
      [0, 0, machine.home.pose[2], 0, 0, 0],
      (home, axis) =>
        home +
        size *
          (axis < 3 ? 0.012 : 0.087) *
          Math.sin((1.5 + 0.4 * axis) * t + axis) *
          (axis > 2 && machine.name === 'hexapod' ? 0.5 : 1),
    );
    const { drives } = command.follow(pose, format);
    virtual.step(t, drives);
    const feedback = k % 5 === 0 && virtual.read();
    if (feedback)
      samples.push(
        { stream: 'setpoint', received: t, stamp: t, q: drives.slice() },
        { stream: 'feedback', received: t, stamp: t, ...feedback },
      );
  }
  virtual.free();
  return samples;
}
