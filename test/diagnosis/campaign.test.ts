// A small part of `npm run campaign`: real fits, to plants that share nothing but kinematics with the twin.
import { beforeAll, expect, test } from 'vitest';
import { planOf } from '../../bench/campaign/plan.ts';
import { type RigPlan, runRig, type Trial } from '../../bench/campaign/rig.ts';
import { shortfallsOf } from '../../bench/campaign/summary.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';

const rig = (seed: number, machine: string, sort: RigPlan['sort'], link, kinds): RigPlan => ({
  seed,
  machine: loadMachine(machine),
  sort,
  fit: true,
  programs: [{ link, faults: kinds.map((kind) => ({ kind, size: 3 })) }],
});

const trials: Trial[] = [];
beforeAll(async () => {
  trials.push(...(await runRig(rig(1, 'hexapod', 'DC actuator', 'log', ['offset', 'oscillation', 'drift']))));
  trials.push(...(await runRig(rig(2, 'rotary', 'hobby servo', 'stamped', ['scale', 'backlash', 'offset']))));
}, 300_000);

test('healthy runs pass, and faults of three healthy residuals are caught and named', () => {
  expect(trials).toHaveLength(8);
  expect(shortfallsOf(trials)).toEqual([]);
});

test('the campaign fails alarms that are blind, and alarms that cry wolf', () => {
  const blind = trials.map((trial) => ({ ...trial, findings: [] }));
  expect(shortfallsOf(blind)).toEqual([expect.stringContaining('are caught'), expect.stringContaining('right cause')]);
  const wolf = { ...trials[1].findings[0], severity: 'fail' as const };
  const noisy = trials.map((trial) => (trial.fault ? trial : { ...trial, findings: [wolf] }));
  expect(shortfallsOf(noisy)).toEqual([expect.stringContaining('do not fail'), expect.stringContaining('do not warn')]);
});

test('the whole campaign takes every built-in machine', () => {
  expect(new Set(planOf(1).map(({ machine }) => machine.name))).toEqual(new Set(BUILT_IN_MACHINES));
});
