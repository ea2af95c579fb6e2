import { expect, test } from 'vitest';
import { parseFault } from '../../src/machine/fault.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { check } from '../alignment/link.ts';
import { run, scratchFile } from '../support/cli.ts';
import { hexapod } from '../support/rig.ts';
import { variant, virtualLog } from '../support/virtual.ts';

async function findings(twin: Machine, real: Machine, fault?: string, size = 1) {
  const log = await virtualLog(real, 4, { faults: fault ? [parseFault(fault)] : [], size });
  return (await check(twin, log)).report.findings;
}

test.each([
  ['in motion', 2, 1],
  ['at rest', 2, 0],
  ['from the start', 0, 1],
])('a wrong payload %s is one finding, while the position holds', async (_, at, size) => {
  const all = await findings(hexapod, hexapod, `payload:at=${at},size=8`, size);
  expect(all).toMatchObject([{ kind: 'effort', check: 'twin', severity: 'fail', unit: 'N' }]);
  expect(all[0].start).toBeGreaterThan(at);
});

test('a push on one drive names that drive', async () => {
  const log = await virtualLog(hexapod, 4);
  for (const { effort, received } of log) if (effort && received > 3) effort[3] += 20;
  expect((await check(hexapod, log)).report.findings).toMatchObject([{ kind: 'effort', drive: 4 }]);
});

test('friction and motors that the file does not state are no finding', async () => {
  const real = variant('hexapod', { 'drives.friction': 25, 'drives.damping': 0.3, 'drives.inertia': 20 });
  expect(await findings(hexapod, real)).toEqual([]);
});

test('without a stated mass, only a change is a finding', async () => {
  const guess = variant('rotary', { platform: undefined });
  const real = variant('rotary', { platform: { mass: 1, centre: [40, 0, 30] }, 'drives.friction': 0.2 });
  expect(await findings(guess, real)).toEqual([]);
  expect(await findings(guess, real, 'payload:at=3,size=2')).toMatchObject([{ kind: 'effort' }]);
});

test.each([true, false])('a drive that loses its effort is overloaded; effort is fed back: %s', async (fed) => {
  const rotary = loadMachine('rotary');
  const log = await virtualLog(rotary, 3.5, { faults: [parseFault('lost-effort:drive=2,at=1.5,size=1.5')] });
  const { report } = await check(rotary, fed ? log : log.map((sample) => ({ ...sample, effort: undefined })));
  expect(report.findings.filter(({ kind }) => kind === 'deviation')).toMatchObject([{ drive: 2, cause: 'overload' }]);
});

test('in a dry run, a twin that cannot lift its payload deviates from overload', async () => {
  const machine = scratchFile('heavy.yaml', variant('hexapod', { payload: { mass: 250 } }).source);
  const program = scratchFile('lift.csv', 't,z\n0,0\n0.5,1\n');
  const { findings } = (await run(['dry-run', program, '--machine', machine, '--json'])).json();
  expect(findings).toContainEqual(expect.objectContaining({ kind: 'deviation', cause: 'overload' }));
});
