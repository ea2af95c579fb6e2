// The auto fidelity must find what standard finds. The scenarios' own test holds it to that as well.
import { expect, test } from 'vitest';
import { differingFindings, randomProgram } from '../../bench/random-programs.ts';
import { reportText } from '../../src/reports/run-text.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { replay } from '../../src/runs/replay.ts';
import { machineOf } from '../programs/support.ts';
import { scratch, scratchFile } from '../support/cli.ts';

async function both(text: string, machine) {
  const program = scratchFile('a.csv', text);
  const standard = await dryRun(program, { machine, fidelity: 'standard' });
  const auto = await dryRun(program, { machine, fidelity: 'auto' });
  expect(differingFindings(standard, auto)).toEqual([]);
  return auto;
}

test.each([1, 2, 3, 4, 5, 1039])('random program %d has the findings of standard', async (seed) => {
  const { machine, text } = randomProgram(seed);
  await both(text, machine);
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
