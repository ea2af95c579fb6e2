// What the benchmarks of the mirror share: a real broker, and crank platforms that cost almost nothing to publish.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fromSI, POSE_QUANTITIES, toSI } from '../src/geometry/units.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import { clockNow } from '../src/mqtt/connection.ts';
import { loadMachine } from '../src/storage/machine-file.ts';
import { launchMosquitto } from '../test/support/mosquitto.ts';
import { swayAt } from './sway.ts';

export const machine = loadMachine('rotary');

/** Runs `work` with a broker and a scratch folder, and removes both. */
export async function withBroker<T>(work: (url: string, folder: string) => Promise<T>): Promise<T> {
  // Debian keeps mosquitto there.
  process.env.PATH += `${delimiter}/usr/sbin`;
  const broker = await launchMosquitto('mosquitto');
  const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
  try {
    return await work(broker.url, folder);
  } finally {
    await broker.close();
    rmSync(folder, { recursive: true });
  }
}

/** One second of the sway, which repeats, as drive positions in degrees. */
function cycle(rate: number): number[][] {
  const command = new ConfigurationTracker(machine);
  return Array.from({ length: rate }, (_, k) => {
    const pose = toSI(swayAt(1 + k / rate, Infinity), POSE_QUANTITIES, machine.units);
    const { drives } = command.follow(pose, { space: 'pose', angles: 'rpy', partial: false });
    return fromSI(drives, machine.mechanism.quantities, machine.units).map((value) => Number(value.toFixed(6)));
  });
}

/** Publishes setpoints and feedback of each machine in real time. `report` is called just before each feedback leaves. */
export async function publish(
  connection: { publish(topic: string, payload: string): unknown },
  { names, rate, seconds }: { names: string[]; rate: number; seconds: number },
  report = (q: number[], _t: number, _name: string): number[] => q,
): Promise<void> {
  const rows = cycle(rate);
  const start = clockNow();
  for (let seq = 0; seq < seconds * rate; seq++) {
    const t = start + seq / rate;
    if (t > clockNow() || seq % 20 === 0) await setTimeout(1000 * Math.max(0, t - clockNow()));
    const q = rows[seq % rate];
    const setpoint = JSON.stringify({ t, seq, q });
    for (const name of names) {
      const reported = report(q, seq / rate, name);
      const feedback = reported === q ? setpoint : JSON.stringify({ t, seq, q: reported });
      connection.publish(`machines/${name}/setpoint`, setpoint);
      connection.publish(`machines/${name}/feedback`, feedback);
    }
  }
}
