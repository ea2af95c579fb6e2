import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { demoProgram } from '../../src/runs/demo-program.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { start } from '../support/cli.ts';
import { variantOf } from '../support/machines.ts';

test('the demo serves its page, catches its fault and nothing else, and leaves its report behind', async () => {
  const { child, until, done } = start(['demo', '--json', '--port', '0']);
  const [, page] = await until(/page: (\S+)/);
  await until(/The program is running/);
  expect((await fetch(page)).status).toBe(200);
  child.kill('SIGSTOP');
  setTimeout(() => child.kill('SIGCONT'), 700);
  const { status, json, cwd, stderr } = await done;
  expect(status).toBe(0);
  expect(json()).toMatchObject({
    demo: { caught: true },
    findings: [{ kind: 'deviation', drive: 3, cause: 'offset' }],
  });
  expect(stderr).toMatch(/slips by 5 mm[\s\S]*FAIL[\s\S]*ramped to a stop/);
  expect([json().session, 'sessions/demo.html'].filter((file) => existsSync(join(cwd, file)))).toHaveLength(2);
});

test.each(BUILT_IN_MACHINES)('its program fits %s', async (name) => {
  await expect(demoProgram(loadMachine(name), 4)).resolves.toMatchObject({ machine: { name } });
});

test('it says so if a machine cannot move', async () => {
  const tight = variantOf('hexapod', { drives: { min: 409.9, max: 410.1 } });
  await expect(demoProgram(tight, 4)).rejects.toThrow(/no room to move about its home: drive/);
});
