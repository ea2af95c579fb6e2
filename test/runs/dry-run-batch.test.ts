import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { junitLines } from '../../src/reports/junit.ts';
import { dryRunBatch } from '../../src/runs/dry-run-batch.ts';
import { run, scratch, scratchFile } from '../support/cli.ts';

const good = () => scratchFile('good.ngc', 'G1 X5 F3000\nM2\n');
const tooFar = () => scratchFile('too <far>.ngc', 'G1 Z120 F6000\nM2\n');
const KINEMATIC = ['--machine', 'hexapod', '--fidelity', 'kinematic'];

test('several programs give a list, JUnit XML, and the status of the worst', async () => {
  const programs = [good(), scratchFile('bad.ngc', 'G1 X\n'), tooFar()];
  const { status, json, cwd } = await run(['dry-run', ...programs, ...KINEMATIC, '--json', '--junit', 'ci/out.xml']);
  expect(status).toBe(2);
  expect(json()).toMatchObject([
    { program: programs[0], verdict: 'pass' },
    { program: programs[1], error: expect.stringContaining('line 1') },
    { program: programs[2], verdict: 'fail' },
  ]);
  const xml = readFileSync(join(cwd, 'ci/out.xml'), 'utf8');
  expect(xml).toContain('tests="3" failures="1" errors="1"');
  expect(xml).toContain('too &#60;far&#62;.ngc');
  expect(xml).toMatch(/<failure type="joint-limit" message="drive \d reaches/);
});

test('a failure among passes is status 1, and each program gets a page', async () => {
  const { status, stdout, cwd } = await run(['dry-run', tooFar(), good(), ...KINEMATIC, '--html', 'pages/run.html']);
  expect(status).toBe(1);
  expect(stdout).toContain('2 programs: 1 pass, 1 fail');
  expect(readdirSync(join(cwd, 'pages'))).toEqual(['run-1-too <far>.html', 'run-2-good.html']);
});

test('a program that is given as the JUnit file by mistake is not overwritten', async () => {
  const program = good();
  await expect(dryRunBatch([tooFar()], { machine: 'hexapod', junit: program })).rejects.toThrow('would be lost');
  expect(readFileSync(program, 'utf8')).toContain('G1 X5');
  await expect(dryRunBatch([program], { machine: 'hexapod', junit: scratch() })).rejects.toThrow('folder');
});

test('text that XML cannot hold is replaced', () => {
  const xml = junitLines([{ program: 'a\u0001"\uFFFF\uD800.ngc', seconds: 0, error: ']]>&' }]).join('\n');
  expect(xml).toContain('name="a\uFFFD&#34;\uFFFD\uFFFD.ngc"');
  expect(xml).toContain('>]]&#62;&#38;</error>');
});
