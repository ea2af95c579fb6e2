// A long dry run is cut into stretches, which any thread may simulate.
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { loadRapier } from '../../src/physics/rapier.ts';
import { Twin } from '../../src/physics/twin.ts';
import { ProgramTwin } from '../../src/pipeline/program-twin/program-twin.ts';
import { CLOSURE_GOALS } from '../../src/records/fidelity.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { ReadAhead } from '../../src/threads/read-ahead.ts';
import { STATUS } from '../../src/threads/shared-stretch.ts';
import { csv, machineOf } from '../programs/support.ts';
import { scratchFile } from '../support/cli.ts';

const rotary = machineOf('rotary');
const hexapod = machineOf('hexapod');
/** It moves as each of the stretches of 8 s begins, and rests in between, which costs no physics. */
const moving = 't,x,roll\n0,0,0\n7.5,0,0\n8.5,20,3\n15.5,20,3\n16.5,0,0\n23.6,0,0\n24.4,10,0';
/** The struts are on their end stops as the third stretch begins, and back on their path before the fourth. */
const overStroke = 't,z\n0,0\n13,0\n15.8,120\n16.2,120\n19,0\n23.6,0\n24.4,10';

/** The twin's drives at each step, and how many stretches came from a worker. */
async function follow(machine, text: string, threads: number) {
  await loadRapier();
  const setup = { machine, fidelity: 'fast' as const, period: 0.002 };
  const trajectory = csv(text, machine).trajectory(setup.period);
  const ahead = threads > 1 ? new ReadAhead(trajectory, setup, threads) : undefined;
  const result = { drives: [], fromWorkers: 0 };
  const twin = new ProgramTwin(setup, (first) => {
    const stretch = ahead?.simulated(first);
    result.fromWorkers += Number(stretch !== undefined);
    return stretch;
  });
  const command = new ConfigurationTracker(machine);
  const targets = ahead ?? trajectory;
  let target = targets.next();
  // The workers get all the time that they need, so that this thread takes none of their stretches.
  while (ahead?.pages.some(({ stretch }) => stretch && stretch.status[0] !== STATUS.simulated)) await setTimeout(20);
  for (; target; target = targets.next())
    result.drives.push([...twin.step(target.t, command.follow(target.values, trajectory.format)).drives]);
  twin.free();
  return result;
}

test.each([
  ['on its path', rotary, moving],
  ['off its path', hexapod, overStroke],
])('a twin %s does exactly the same on other threads, and what an unbroken one does', async (_, machine, text) => {
  const [alone, shared] = [await follow(machine, text, 1), await follow(machine, text, 2)];
  expect([alone.fromWorkers, shared.fromWorkers]).toEqual([0, 3]);
  expect(shared.drives.flat().join()).toBe(alone.drives.flat().join());

  const unbroken = await Twin.create(machine, 'fast', 0.002);
  const trajectory = csv(text, machine).trajectory(0.002);
  const command = new ConfigurationTracker(machine);
  let apart = 0;
  for (let k = 0, target = trajectory.next(); target; k++, target = trajectory.next()) {
    const { pose, drives } = command.follow(target.values, trajectory.format);
    if (k === 0) unbroken.start(pose, drives);
    else unbroken.step(drives);
    for (const [i, q] of alone.drives[k].entries())
      apart = Math.max(apart, Math.abs(q - unbroken.drives[i]) * machine.mechanism.levers[i]);
  }
  unbroken.free();
  expect(apart).toBeLessThan(2 * CLOSURE_GOALS.fast.position);
});

test('the report does not depend on the number of threads', async () => {
  const program = scratchFile('a.csv', overStroke);
  const run = (threads: number) => dryRun(program, { machine: hexapod, fidelity: 'fast', threads });
  const alone = await run(1);
  expect(alone.verdict).toBe('fail');
  expect(await run(3)).toEqual(alone);
  await expect(run(1.5)).rejects.toThrow(/Give a whole number/);
});
