import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { freePort, needProgram } from './outside.ts';

/** A real mosquitto on a free loopback port. `settings` are further lines of its configuration. It must be closed. */
export async function launchMosquitto(program: string, settings: string[] = []) {
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-mosquitto-'));
  const file = join(folder, 'mosquitto.conf');
  const port = await freePort();
  const anonymous = settings.some((line) => line.startsWith('password_file')) ? [] : ['allow_anonymous true'];
  const lines = [`user ${userInfo().username}`, 'set_tcp_nodelay true', `listener ${port} 127.0.0.1`];
  writeFileSync(file, `${[...lines, ...anonymous, ...settings].join('\n')}\n`);
  let end = async () => {};
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    /** Starts it again, on the same port, after `stop`. */
    async start() {
      const child = spawn(program, ['-c', file], { stdio: ['ignore', 'ignore', 'pipe'] });
      const closed = once(child, 'close');
      end = async () => {
        child.kill('SIGKILL');
        await closed;
      };
      let log = '';
      await new Promise<void>((resolve, reject) => {
        child.stderr.on('data', (text) => {
          log = (log + text).slice(-2000);
          if (/ running/.test(log)) resolve();
        });
        closed.then(() => reject(new Error(`mosquitto ended:\n${log}`)), reject);
      });
    },
    stop: () => end(),
    async close() {
      await end();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await broker.start();
  return broker;
}

/** The same for one test, which ends it. */
export async function startMosquitto(context: TestContext, settings: string[] = []) {
  const broker = await launchMosquitto(needProgram(context, 'mosquitto'), settings);
  context.onTestFinished(() => broker.close());
  return broker;
}
