import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dryRun } from '../../src/runs/dry-run.ts';
import { reference, run, scratch, scratchFile } from '../support/cli.ts';

const WORKSPACE = ['workspace', '-m', 'planar', '--step', '40'];
const FIT = ['fit', reference('logs/rotary-healthy.csv'), '-m', 'rotary'];

test('no command writes over a session', async () => {
  const program = scratchFile('a.csv', 'x\n0\n5');
  const { session } = await dryRun(program, { machine: 'hexapod', fidelity: 'kinematic', out: scratch() });
  const before = readFileSync(session);
  for (const args of [
    ['plan', program, '-m', 'hexapod', '--out'],
    [...FIT, '--out'],
    [...WORKSPACE, '--csv'],
    [...WORKSPACE, '--html'],
  ]) {
    expect(await run([...args, session])).toMatchObject({ status: 2, stderr: expect.stringMatching(/would be lost/) });
  }
  expect(readFileSync(session).equals(before)).toBe(true);
});

test("the workspace's page replaces only a page, and makes its folder", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'notes.txt'), 'keep');
  expect((await run([...WORKSPACE, '--html', 'notes.txt'], { cwd })).status).toBe(2);
  expect(readFileSync(join(cwd, 'notes.txt'), 'utf8')).toBe('keep');
  expect((await run([...WORKSPACE, '--html', 'new/page.html'], { cwd })).status).toBe(0);
  expect(existsSync(join(cwd, 'new/page.html'))).toBe(true);
});
