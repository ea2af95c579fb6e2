import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { differingFindings } from '../../bench/random-programs.ts';
import { DEGREE } from '../../src/geometry/angles.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { openProgram } from '../../src/runs/program.ts';
import { BUILT_IN_MACHINES } from '../../src/storage/machine-file.ts';
import { expectAsReleasedIfOld, releasedCases } from '../reference/released.ts';
import { root, scratchFile } from '../support/cli.ts';
import { peak, rates, sample, valuesOf, xyz } from './support.ts';

const folder = join(root, 'scenarios');
const shipped = readdirSync(folder).filter((name) => name.endsWith('.yaml'));
const file = (text: string) => scratchFile('s.yaml', `version: 1\nmachine: rotary\n${text}`);
const program = (text: string, options = {}) => openProgram(file(text), options).program;

test.each(shipped)('%s finds what it expects', async (name) => {
  const report = await dryRun(join(folder, name));
  expect(report.expectation).toEqual({ met: true, unmet: [] });
  expectAsReleasedIfOld(`scenarios/${name}`, report);
  // A scenario with faults is simulated throughout at every fidelity.
  if (parse(readFileSync(join(folder, name), 'utf8')).faults) return;
  expect(differingFindings(report, await dryRun(join(folder, name), { fidelity: 'auto' }))).toEqual([]);
});

test('every scenario of the first release is still shipped', () => {
  expect(shipped).toEqual(expect.arrayContaining(releasedCases('scenarios')));
});

test.each(BUILT_IN_MACHINES)('%s has a scenario that passes and one that fails', (name) => {
  const scenarios = shipped.map((path) => parse(readFileSync(join(folder, path), 'utf8')));
  const verdicts = scenarios.filter(({ machine }) => machine === name).map((scenario) => scenario.expect.verdict);
  expect(verdicts).toEqual(expect.arrayContaining(['pass', 'fail']));
});

test('expectations that are not met are named', async () => {
  const path = file('moves: [{ dwell: 0.1 }]\nexpect: { verdict: fail, findings: [{ kind: speed, drive: 2 }] }');
  expect((await dryRun(path, { fidelity: 'kinematic' })).expectation).toEqual({
    met: false,
    unmet: ['the verdict is pass, not fail', 'no finding has kind speed, drive 2'],
  });
});

test('timed moves, dwells and sweeps keep their times, and join without a jolt', () => {
  const targets = sample(
    program(
      'moves:\n- { to: { x: 20 }, time: 1 }\n- dwell: 0.5\n- { sine: { z: 10 }, frequency: 2, time: 3 }\n- { by: { x: -5 }, time: 0.5, repeat: 2 }',
    ),
  );
  const values = targets.map((target) => target.values);
  expect([500, 1200, 2000, 5000].map((k) => targets[k].line)).toEqual([4, 5, 6, 7]);
  expect(targets).toHaveLength(5501);
  expect(values[500][0]).toBeCloseTo(0.01, 9);
  expect(values[2625][2]).toBeCloseTo(0.35, 6);
  expect(values.at(-1)[0]).toBeCloseTo(0.01, 12);
  expect(peak(rates(rates(rates(values))), xyz)).toBeLessThan(50);
});

test("a speed is the tool's, or the fastest drive's", () => {
  expect(peak(rates(valuesOf(program('moves: [{ by: { x: 30, y: 40 }, speed: 25 }]'))), xyz)).toBeCloseTo(0.025, 6);
  expect(peak(rates(valuesOf(program('moves: [{ by: { q1: 10, q2: 5 }, speed: 20 }]')))) / DEGREE).toBeCloseTo(20, 3);
});

test('moving the pivot does not move the machine', () => {
  const values = valuesOf(program('moves: [{ to: { roll: 5 } }, { pivot: [0, 0, 200] }, { to: { roll: 0 } }]'));
  expect(peak(rates(values), xyz)).toBeLessThan(0.2);
  expect(values.at(-1)[1]).toBeCloseTo(-0.2 * Math.sin(5 * DEGREE), 9);
});

test('files are found beside the scenario, which may be JSON, and flags win over it', () => {
  const path = scratchFile(
    's.json',
    JSON.stringify({ version: 1, machine: 'm.yaml', program: 'p.txt', origin: [1, 0, 0, 0, 0, 0] }),
  );
  writeFileSync(join(dirname(path), 'm.yaml'), readFileSync(join(root, 'twin/hexapod.yaml')));
  writeFileSync(join(dirname(path), 'p.txt'), '(a comment)\ng0 x2');
  const end = (options) => valuesOf(openProgram(path, options).program).at(-1)[0];
  expect([end({}), end({ origin: [5, 0, 0, 0, 0, 0] })]).toEqual([expect.closeTo(0.003, 9), expect.closeTo(0.007, 9)]);
});

test.each([
  ['moves:\n- to: { x: 1 }\n- to: { rol: 1 }', /line 5: "rol" is not a coordinate. Did you mean "roll"/],
  ['moves:\n- to: { x: 1 }\n  dwell: 1', /line 5: "dwell" does not go with "to"/],
  ['moves:\n- to: { x: 1 }\n- to: { q1: 80 }', /line 5: the moves mix poses and drive positions/],
  ['moves:\n- sine: { x: 1 }', /line 4: a sine needs a frequency and a time/],
  ['moves:\n- dwell: 1e6', /line 4: .* the limit is 24/],
  ['move: []', /line 3: "move" is not a key .* Did you mean "moves"/],
  ['relative: true', /neither a program nor moves/],
  ['program: gone.csv', /line 3: .*gone.csv: there is no such file/],
  ['program: s.yaml', /line 3: the program is itself a scenario/],
  ['moves: [{ dwell: 1 }]\nfaults:\n- { kind: stall, drive: 9 }', /line 5: .* Give a drive from 1 to 6/],
])('%j is refused', (text, message) => {
  expect(() => program(text)).toThrow(message);
});

test('a newer scenario, and a machine file in its place, are told so', () => {
  expect(() => openProgram(scratchFile('s.yaml', 'version: 2\nnew: 1'))).toThrow(/upgrade pkm-twin/);
  expect(() => openProgram(join(root, 'twin/rotary.yaml'))).toThrow(/This is a machine file/);
});
