// The auto fidelity must find what standard finds. The scenarios' own test holds it to that as well.
import { expect, test } from 'vitest';
import { differingFindings, randomProgram } from '../../bench/random-programs.ts';
import { Monitor } from '../../src/pipeline/monitor.ts';
import { reportText } from '../../src/reports/run-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { replay } from '../../src/runs/replay.ts';
import { machineOf } from '../programs/support.ts';
import { run, scratch, scratchFile } from '../support/cli.ts';
import { RPY } from '../support/machines.ts';

async function both(text: string, machine) {
  const program = scratchFile('a.csv', text);
  const standard = await dryRun(program, { machine, fidelity: 'standard' });
  const auto = await dryRun(program, { machine, fidelity: 'auto' });
  expect(differingFindings(standard, auto)).toEqual([]);
  return auto;
}

test.each([1, 2, 3, 4, 5])('random program %d has the findings of standard', async (seed) => {
  const { machine, text } = randomProgram(seed);
  await both(text, machine);
});

test('a twin that is started in motion has the allowance for that motion', async () => {
  const rows = ['0,150,0,0', '0.2,164.956,-2.324,15.414', '1.2,157.317,20.879,15.552', '2.2,156.781,21.144,-6.428'];
  const report = await both(['t,z,roll,pitch', ...rows, '3.2,163.955,6.421,9.834'].join('\n'), machineOf('tripod'));
  expect(report.simulated).toBeGreaterThan(0);
});

test.each([
  ['singularity', [2]],
  ['unreachable', [2]],
  ['speed', [undefined, undefined]],
])('after a failure of kind %s, two deviations of different drives have the counts %o', (kind, counts) => {
  const machine = machineOf('rotary');
  const { pose, drives } = machine.home;
  const { log, comparator, checks } = new Monitor(
    machine,
    {},
    { targets: { format: RPY, period: 0.001, timed: true } },
  );
  log.alarm(kind, 'any').raise(0, 0, 'fail', 1, () => ({ worst: 0, limit: 0, unit: '', text: '' }));
  for (const drive of [1, 2]) {
    log.advance(drive);
    comparator.compare(pose, drives, pose.with(0, 0.01), drives.with(drive, 0));
    checks.comparison(drive, 0, comparator, { servo: { isSaturated: () => false } });
  }
  const deviations = log.finish().filter((finding) => finding.kind === 'deviation');
  expect(deviations.map(({ count }) => count)).toEqual(counts);
});

test('a slow feed is checked less often, and gives the figures of standard', async () => {
  const program = scratchFile('a.ngc', 'G21 G91 G1 X2 F300\nY0.5\nG0 Z5\nG1 X-1\nM2');
  const frames = { standard: [], auto: [] };
  const check = (fidelity) => {
    const frame = ({ conditioning }) => frames[fidelity].push(conditioning);
    return dryRun(program, { machine: 'rotary', fidelity, sinks: [{ frame }] });
  };
  const [standard, auto] = [await check('standard'), await check('auto')];
  expect(frames.auto.length).toBeLessThan(0.8 * frames.standard.length);
  expect(frames.auto.filter(Number.isNaN)).toEqual([]);
  expect(auto).toMatchObject({ duration: standard.duration, samples: standard.samples, simulated: 0 });
  expect(auto.conditioning.least).toBeCloseTo(standard.conditioning.least, 5);
  for (const [i, drive] of standard.drives.entries())
    for (const key of ['min', 'max', 'peakSpeed', 'peakAcceleration', 'peakEffort', 'rmsEffort'])
      expect(auto.drives[i][key] / drive[key], key).toBeCloseTo(1, 3);
});

test('a slow feed into an end stop is found as at standard', async () => {
  const report = await both(
    't,z,vz\n0,0,0\n0.1,0.35,7\n2.1,14.35,7',
    machineOf('hexapod', { drives: { min: 400, max: 414 } }),
  );
  expect(report.findings[0]).toMatchObject({ kind: 'joint-limit', severity: 'fail' });
  expect(report.simulated).toBeLessThan(0.7);
});

test('a gentle program needs no physics, and the report says so', async () => {
  const report = await both('t,x\n0,0\n1,10', machineOf('rotary'));
  expect(report).toMatchObject({ verdict: 'pass', fidelity: 'auto', simulated: 0 });
  expect(reportText(report)).toMatch(/simulated +0 % with physics/);
});

test.each([
  ['a drive that runs out of effort only while it accelerates', 'effort', { drives: { effort: 19 } }],
  ['a drive with a lag of its own', 'deviation', { drives: { delay: [0, 0, 0.03, 0, 0, 0] } }],
])('%s is found, with physics only around it', async (_, kind, changes) => {
  const report = await both('t,z\n0,0\n2,0.5\n2.1,15\n3.5,15.5', machineOf('hexapod', changes));
  expect(report.findings.map((finding) => finding.kind)).toContain(kind);
  expect(report.simulated).toBeGreaterThan(0.04);
  expect(report.simulated).toBeLessThan(0.45);
});

test('its session replays to the same report', async () => {
  const program = scratchFile('a.csv', 't,z\n0,0\n1,1\n1.2,40');
  const report = await dryRun(program, { machine: 'hexapod', fidelity: 'auto', out: scratch() });
  const { findings, simulated, fidelity } = report;
  expect(findings).not.toEqual([]);
  expect(await replay(report.session)).toMatchObject({ findings, simulated, fidelity });
});

test('the command loads the physics in the middle of a run, and goes on as if it had been there', async () => {
  const program = scratchFile('a.csv', 't,z\n0,0\n1,1\n1.2,40');
  const { findings, simulated, samples } = await dryRun(program, { machine: 'hexapod', fidelity: 'auto' });
  const { stdout } = await run(['dry-run', program, '--machine', 'hexapod', '--fidelity', 'auto', '--json']);
  expect(simulated).toBeLessThan(1);
  expect(JSON.parse(stdout)).toMatchObject({ findings, simulated, samples });
});
