// What a soak runs against: real servers on loopback, and a small disk for its sessions.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { startInfluxd } from '../../test/support/influxd.ts';
import { launchMosquitto } from '../../test/support/mosquitto.ts';
import { mountSmallDisk } from '../../test/support/small-disk.ts';

/** Whether something holds, or undefined if it could not be checked; and what was found. */
export type Check = [ok: boolean | undefined, text: string];

export interface Rig {
  broker: Awaited<ReturnType<typeof launchMosquitto>>;
  database: Awaited<ReturnType<typeof startInfluxd>>;
  out: string;
  /** The tmpfs at `out`. Mounting it needs root. */
  disk: ReturnType<typeof mountSmallDisk>;
  /** Run in reverse order at the end. */
  cleanUps: (() => unknown)[];
}

export async function withRig<T>(diskSize: string, soak: (rig: Rig) => Promise<T>): Promise<T> {
  // Debian keeps mosquitto there.
  process.env.PATH += `${delimiter}/usr/sbin`;
  const out = mkdtempSync(join(tmpdir(), 'pkm-twin-soak-'));
  const disk = mountSmallDisk(out, diskSize);
  const cleanUps: Rig['cleanUps'] = [() => rmSync(out, { recursive: true }), () => disk?.unmount()];
  const cleanUp = async (): Promise<void> => {
    for (const step of cleanUps.splice(0).reverse()) await step();
  };
  // A tmpfs that is left mounted keeps its memory.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().finally(() => process.exit(1)));
  try {
    const broker = await launchMosquitto('mosquitto');
    cleanUps.push(broker.close);
    const database = await startInfluxd('influxd');
    cleanUps.push(database.close);
    return await soak({ broker, database, out, disk, cleanUps });
  } finally {
    await cleanUp();
  }
}
