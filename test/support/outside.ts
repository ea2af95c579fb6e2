import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import type { TestContext } from 'vitest';

/** The path of an outside program. Where it is missing the test is skipped, or fails in CI. */
export function needProgram(context: TestContext, name: string, debianPackage = name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find((candidate) => existsSync(candidate));
  if (path) return path;
  const cure = `${name} is missing: sudo apt-get install ${debianPackage}`;
  if (process.env.CI) throw new Error(cure);
  console.warn(`skipped "${context.task.name}": ${cure}`);
  return context.skip(cure);
}

/** The path of a file of other people's data, which is not part of this project. */
export function needCorpus(context: TestContext, path: string) {
  const folder = process.env.PKM_TWIN_CORPUS;
  return folder ? join(folder, path) : context.skip('set PKM_TWIN_CORPUS to the folder of outside test data');
}

export function freePort() {
  return new Promise<number>((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as { port: number };
      server.close(() => resolve(port));
    });
  });
}
