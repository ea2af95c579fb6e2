// Two runs of a real, healthy platform with DC actuators. Its log is in centimetres, at 100 Hz.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { replay } from '../../src/index.ts';
import { fitRecordings } from '../../src/runs/fit.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { scratchFile } from '../support/cli.ts';
import { needCorpus } from '../support/outside.ts';

test('fitted to one run, a real rig passes another, and 2.5 mm on any drive is an offset within 2 s', async (context) => {
  const path = (name: string) => needCorpus(context, `logs/dc-actuator${name}`);
  const map = path('.map.yaml');
  const machine = `${scratchFile('rig.yaml', '')}.fitted.yaml`;
  await fitRecordings([path('-run1.csv')], { machine: loadMachine(path('-rig.yaml')), map, out: machine });
  expect((await replay(path('-run2.csv'), { machine, map, fidelity: 'fast' })).findings).toEqual([]);

  const [head, ...rows] = readFileSync(path('-run2.csv'), 'utf8').split('\n').slice(0, 701);
  for (const drive of [1, 2, 3, 4, 5, 6]) {
    const shifted = rows.map((row, k) =>
      row.split(',').map((cell, column) => (column === drive && k >= 500 ? Number(cell) + 0.25 : cell)),
    );
    const log = scratchFile('shifted.csv', [head, ...shifted].join('\n'));
    const { findings } = await replay(log, { machine, map, fidelity: 'fast' });
    expect(findings).toMatchObject([{ drive, cause: 'offset' }]);
    expect(findings[0].start).toBeGreaterThanOrEqual(5);
  }
}, 300_000);
