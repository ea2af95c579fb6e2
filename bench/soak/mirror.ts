import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { packageFile } from '../../src/package-file.ts';
import type { Report } from '../../src/records/report.ts';

const exec = promisify(execFile);
const CLI = packageFile('dist/cli/main.js');

/** Starts `mirror` as a process of its own, and resolves once it is subscribed. */
export async function startMirror(args: string[], { showFindings = true } = {}) {
  const child = spawn(process.execPath, [CLI, 'mirror', '--no-page', '--json', ...args]);
  const closed = once(child, 'close');
  const output = child.stdout.toArray();
  await new Promise<void>((resolve, reject) => {
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      const shown = showFindings ? text : text.replace(/^(FAIL|WARN) .*\n?/gm, '');
      process.stderr.write(shown.replace(/^(?=.)/gm, '    mirror: '));
      if (text.includes('ready')) resolve();
    });
    closed.then(() => reject(new Error('the mirror ended at its start')));
  });
  return {
    /** Resident memory in MB, with the forwarder's thread. */
    memory: async () => Number((await exec('ps', ['-o', 'rss=', '-p', String(child.pid)])).stdout) / 1024,
    /** The processor time that all its threads have used, in whole seconds. */
    async cpuSeconds(): Promise<number> {
      const { stdout } = await exec('ps', ['-o', 'time=', '-p', String(child.pid)]);
      return stdout.split(':').reduce((seconds, part) => 60 * seconds + Number(part), 0);
    },
    async kill(): Promise<void> {
      child.kill('SIGKILL');
      await closed;
    },
    async end(): Promise<Report> {
      child.kill('SIGINT');
      return JSON.parse(Buffer.concat(await output).toString());
    },
  };
}
