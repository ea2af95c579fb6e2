import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { mirrorInProcess, peer } from '../support/live.ts';
import { startMosquitto } from '../support/mosquitto.ts';

const hexapod = loadMachine('hexapod');

test('a mirror that is stopped first takes what the broker still holds for it', async (context) => {
  const broker = await startMosquitto(context);
  let hold = () => {};
  // A link on which nothing reaches the mirror from `hold` on, until the mirror asks the broker for an answer.
  const link = createServer((client) => {
    const upstream = connect(broker.port, '127.0.0.1');
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.pipe(upstream).pipe(client);
    hold = () => {
      upstream.unpipe(client);
      client.on('data', (bytes) => bytes.includes('/none') && upstream.pipe(client));
    };
  });
  await once(link.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void link.close());
  const plant = await peer({ broker: broker.url }, hexapod);
  const live = await mirrorInProcess(hexapod, { broker: `mqtt://127.0.0.1:${(link.address() as AddressInfo).port}` });
  hold();
  const atHome = () => hexapod.home.drives;
  const sent = await plant.stream(atHome, atHome, (t) => t >= 0.2);
  await plant.connection.roundTrip('none');
  expect((await live.stop()).samples).toBe(sent);
});
