// Gives one mirror more machines at 1 kHz than the host can check, and finds out where samples are lost.
// Usage: npx tsx bench/overload.ts [--machines 8] [--seconds 20] [--nice 0]. `--nice 19` starves only the mirror.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { parseArgs } from 'node:util';
import { Connection } from '../src/mqtt/connection.ts';
import { packageFile } from '../src/package-file.ts';
import { openRecording } from '../src/storage/recording.ts';
import { launchMosquitto } from '../test/support/mosquitto.ts';
import { machine, publish } from './live.ts';

const { values: flags } = parseArgs({
  options: {
    machines: { type: 'string', default: '8' },
    seconds: { type: 'string', default: '20' },
    nice: { type: 'string', default: '0' },
    cli: { type: 'string', default: packageFile('dist/cli/main.js') },
  },
});
const seconds = Number(flags.seconds);
const names = Array.from({ length: Number(flags.machines) }, (_, i) => `rig${i + 1}`);

// Debian keeps mosquitto there.
process.env.PATH += `${delimiter}/usr/sbin`;
const broker = await launchMosquitto('mosquitto');
const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
const out = join(folder, 'out');
for (const name of names)
  writeFileSync(join(folder, `${name}.yaml`), machine.source.replace(/^name: .*$/m, `name: ${name}`));

const args = ['mirror', '--no-page', '--json', '-m', folder, '--broker', broker.url, '--out', out];
const mirror = spawn(process.execPath, [flags.cli, ...args]);
const output = mirror.stdout.toArray();
let notices = '';
mirror.stderr.on('data', (text) => {
  notices += text;
});
while (!notices.includes('ready')) await once(mirror.stderr, 'data');
// On Linux each thread has a priority of its own.
if (flags.nice !== '0')
  await once(
    spawn('renice', ['-n', flags.nice, '-p', ...readdirSync(`/proc/${mirror.pid}/task`)], { stdio: 'ignore' }),
    'close',
  );

// A second subscriber that does nothing else shows what the broker has received.
let atBroker = 0;
const witness = await Connection.open({ broker: broker.url }, { onMessage: () => atBroker++ });
await witness.subscribe(['machines/+/setpoint', 'machines/+/feedback']);
const sender = await Connection.open({ broker: broker.url });
let accepted = 0;
const counting = Object.assign(Object.create(sender), {
  publish: (topic: string, payload: string) => {
    const sent = sender.publish(topic, payload);
    if (sent) accepted++;
    return sent;
  },
});
await publish(counting, { names, rate: 1000, seconds });
await sender.roundTrip('none');
mirror.kill('SIGINT');
await witness.roundTrip('none');
const { reports } = JSON.parse(Buffer.concat(await output).toString());

let recorded = 0;
for (const name of readdirSync(out)) {
  for (const { stream } of openRecording(join(out, name)).inputs()) if (stream !== 'link') recorded++;
}
console.table({
  'due from the sender': 2000 * seconds * names.length,
  'accepted by its socket': accepted,
  'passed on by the broker to a second subscriber': atBroker,
  'recorded by the mirror': recorded,
  'counted in its reports': reports.reduce((sum, { link }) => sum + link.setpoints + link.feedback, 0),
  'machines with a data-gap': reports.filter(({ findings }) => findings.some(({ kind }) => kind === 'data-gap')).length,
  'connections lost by the sender': sender.drops,
  'by the second subscriber': witness.drops,
  'by the mirror': notices.match(/is lost/g)?.length ?? 0,
});
await Promise.all([sender.close(), witness.close()]);
await broker.close();
rmSync(folder, { recursive: true });
