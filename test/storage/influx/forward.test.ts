import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { connectInflux } from '../../../src/storage/influx/connect.ts';
import { forwardSession } from '../../../src/storage/influx/forward.ts';
import { loadMachine } from '../../../src/storage/machine-file.ts';
import { run, scratch } from '../../support/cli.ts';
import { emptyReport, influxd, mirrorWriter, resting } from './support.ts';

const hexapod = loadMachine('hexapod');
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

async function forwarding(context) {
  const database = await influxd(context);
  const writer = mirrorWriter(hexapod, undefined, 15_000);
  const notices = [];
  const server = await connectInflux(database.url, 'write', {});
  const forwarder = forwardSession(server, writer.path, (text) => notices.push(text));
  const inputs = resting(hexapod, 9000);
  return {
    database,
    notices,
    record(count) {
      for (const input of inputs.splice(0, count)) writer.input(input);
    },
    stored: async () => (await database.rows('SELECT count(seq), sum(seq) FROM input'))[0],
    async end() {
      const report = emptyReport(hexapod);
      writer.close(report);
      await forwarder.close(report);
      return report;
    },
  };
}

const ALL = { count: 9000, sum: (9000 * 8999) / 2 };

test('sessions share the thread, and one that breaks off or ends leaves the others alone', async (context) => {
  const { database, record, stored, end } = await forwarding(context);
  const server = await connectInflux(database.url, 'write', {});
  const report = emptyReport(hexapod);
  await forwardSession(server, join(scratch(), 'missing.mcap')).close(report);
  expect(report.warnings).toEqual([expect.stringMatching(/^sending to InfluxDB broke off \(.*missing\.mcap/)]);
  record(100);
  expect((await end()).warnings).toEqual([]);
  expect(await stored()).toMatchObject({ count: 100 });
});

test('with the database stopped in mid-run, and then killed, every point arrives once', async (context) => {
  const { database, notices, record, stored, end } = await forwarding(context);
  record(1000);
  await eventually(async () => expect(await stored()).toMatchObject({ count: 1000 }));
  await database.stop();
  record(6000);
  await eventually(() => expect(notices).toEqual([expect.stringMatching(/takes no points \(ECONNREFUSED\)/)]));
  await database.start();
  await eventually(() => expect(notices[1]).toBe('InfluxDB takes points again'));
  await database.stop('SIGKILL');
  record(2000);
  await database.start();
  expect((await end()).warnings).toEqual([]);
  expect(await stored()).toMatchObject(ALL);
});

test('what is unsent at the end is reported, with a command that sends it', async (context) => {
  const { database, record, stored, end } = await forwarding(context);
  record(1000);
  await eventually(async () => expect(await stored()).toMatchObject({ count: 1000 }));
  await database.stop();
  record(8000);
  const { warnings } = await end();
  expect(warnings).toEqual([expect.stringMatching(/ECONNREFUSED.* are unsent\. Send them with: pkm-twin export /)]);
  await database.start();
  expect(await run(warnings[0].split('pkm-twin ').at(-1).split(' '))).toMatchObject({ status: 0 });
  expect(await stored()).toMatchObject(ALL);
});

test('a run that breaks off before anything has happened leaves nothing', async (context) => {
  const database = await influxd(context);
  const writer = mirrorWriter(hexapod);
  const forwarder = forwardSession(await connectInflux(database.url, 'write', {}), writer.path);
  writer.close();
  await forwarder.close();
  expect(await database.rows('SHOW MEASUREMENTS')).toEqual([{ name: 'pkm_twin' }]);
});
