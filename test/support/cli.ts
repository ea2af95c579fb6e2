import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { SHORT_RUN } from './node-flags.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const reference = (path: string) => join(root, 'test/reference', path);

/** A folder that is removed when the current test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name: string, content: string | Uint8Array) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

/** Starts the built command in a scratch folder. It is killed when the current test ends. */
export function start(args: string[], { env = {}, cwd = scratch() } = {}) {
  const child = spawn(process.execPath, [...SHORT_RUN, join(root, 'dist/cli/main.js'), ...args], {
    cwd,
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const done = new Promise((resolve) => child.on('close', resolve)).then((status) => ({
    status,
    cwd,
    ...output,
    json: () => JSON.parse(output.stdout),
  }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await done;
  });
  /** Waits until standard error matches, and fails if the command ends first. */
  const until = (pattern: RegExp) =>
    new Promise<RegExpMatchArray>((resolve, reject) => {
      const look = () => {
        const match = output.stderr.match(pattern);
        if (match) resolve(match);
      };
      look();
      child.stderr.on('data', look);
      done.then(() => reject(new Error(`ended without printing ${pattern}:\n${output.stderr}`)));
    });
  return { child, output, done, until };
}

export const run = (args: string[], options = {}) => start(args, options).done;
