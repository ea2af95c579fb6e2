import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { reference } from '../support/cli.ts';
import { check, inputsOfLog } from './link.ts';

const expected = JSON.parse(readFileSync(reference('expected.json'), 'utf8'));

test.each(Object.keys(expected).filter((name) => name.startsWith('logs/')))('%s gives its answer', async (name) => {
  const { machine: machineName, fails } = expected[name];
  const machine = loadMachine(machineName);
  const inputs = inputsOfLog(machine, reference(name));
  const { report } = await check(machine, inputs);
  expect(report.samples).toBe(inputs.length / 2);
  if (fails === null) return expect(report.findings).toEqual([]);
  if (fails === undefined) return expect(report.findings[0]).toMatchObject({ kind: 'deviation' });
  const { from, cause: _, ...finding } = fails;
  expect(report.findings).toContainEqual(expect.objectContaining({ ...finding, severity: 'fail' }));
  for (const { start } of report.findings) expect(start).toBeGreaterThanOrEqual(from);
});
