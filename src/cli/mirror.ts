import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import { type Command, InvalidArgumentError } from 'commander';
import { brokerName } from '../mqtt/connection.ts';
import { FIDELITIES } from '../records/fidelity.ts';
import { sleepFor } from '../runs/sleep.ts';
import { loadFleet, type Member, type Shard } from '../storage/fleet.ts';
import { parseKeep } from '../storage/keep-limits.ts';
import { printable } from '../text/wording.ts';
import { addBrokerOptions } from './broker-options.ts';
import { type FleetContext, type FleetReport, mirrorFleet } from './fleet.ts';
import { FleetHealth } from './fleet-health.ts';
import type { Settings } from './fleet-threads.ts';
import { abortOnSignals, notice } from './hardware-options.ts';
import { findingPrinter } from './live-findings.ts';
import { addReportOptions, fidelityOption, machineOption, positiveNumber, type ReportFlags } from './options.ts';
import { addPageOptions, openPage, type PageFlags } from './page-options.ts';
import { printJson, printReport, terminalText } from './terminal.ts';
import { prepareForFleet } from './v8-settings.ts';

type Flags = Settings & ReportFlags & PageFlags & { machine: string[]; shard?: Shard; threads?: number };

function shard(text: string): Shard {
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Write it like 1/3: K runs from 1 to N.');
}

function threadCount(text: string): number {
  if (/^[1-9]\d{0,2}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 to 999.');
}

export function define(command: Command): void {
  const machines = machineOption()
    .argParser((source: string, earlier: string[] = []) => [...earlier, source])
    .makeOptionMandatory();
  machines.description += '; repeat it, or give a folder, for several';
  addBrokerOptions(command.addOption(machines))
    .option('--duration <seconds>', 'end after this long (default: on Ctrl-C)', positiveNumber)
    .option('--shard <K/N>', 'follow only the Kth of N shares of the machines', shard)
    .option(
      '--keep <size|age>',
      'delete old sessions beyond this, such as 20GB or 7d (default: delete nothing)',
      parseKeep,
    )
    .option('--threads <count>', 'share several machines out among so many (default: one for each core)', threadCount)
    .addOption(fidelityOption(FIDELITIES.filter((level) => level !== 'kinematic')));
  addPageOptions(addReportOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const {
    machine: sources,
    shard,
    threads = availableParallelism(),
    json,
    page: _page,
    port: _port,
    host: _host,
    ...settings
  } = flags;
  const members = loadFleet(sources, shard);
  if (members.length > 1) prepareForFleet();
  const broker = brokerName(settings.broker);
  const health = new FleetHealth(members.map(({ name }) => name));
  const signal = abortOnSignals();
  setMaxListeners(0, signal);
  const page = await openPage(flags, () => health.answer());
  const onReady = (names: string[]): void =>
    notice(`ready: mirroring ${names.map((name) => health.label(name)).join(', ')} on ${broker}`);
  const context = { signal, health, page, threads, onReady };
  try {
    if (members.length === 0) await idle(shard as Shard, settings, signal, json);
    else if (members.length === 1) await mirrorOne(members[0], settings, context, json);
    else printFleet(await mirrorFleet(members, settings, context), json);
  } finally {
    await page?.close();
  }
}

/** A shard that ended would be started over and over by whatever runs it, so it stays up, and healthy. */
async function idle(
  { index, count }: Shard,
  { duration = Infinity }: Settings,
  signal: AbortSignal,
  json?: boolean,
): Promise<void> {
  notice(`ready: shard ${index}/${count} has no machine, and stays idle`);
  await sleepFor(duration, signal);
  if (json) printJson({ verdict: 'pass', reports: [], errors: [], restarts: [] } satisfies FleetReport);
  else console.log('This shard has no machine, so nothing was checked.');
}

async function mirrorOne(member: Member, settings: Settings, context: FleetContext, json?: boolean): Promise<void> {
  if ('error' in member) throw member.error;
  const { name, machine } = member;
  const { signal, health, page } = context;
  const { mirror } = await import('../runs/mirror.ts');
  const report = await mirror(machine, {
    ...settings,
    signal,
    sinks: (header) => [{ health: (link) => health.update(name, { link }) }, ...(page ? [page.follow(header)] : [])],
    onReady() {
      health.update(name, { state: 'running' });
      context.onReady([name]);
    },
    onFinding: findingPrinter(),
    onNotice: notice,
  });
  printReport(report, json);
}

function printFleet(fleet: FleetReport, json?: boolean): void {
  const errors = fleet.errors.map(({ machine, error }) => printable(`ERROR ${machine}: ${error}`));
  const restarts = fleet.restarts.map(({ machine, at, error }) => printable(`RESTARTED ${machine} at ${at}: ${error}`));
  if (json) printJson(fleet);
  else console.log([...fleet.reports.map(terminalText), ...restarts, ...errors].join('\n\n'));
  if (fleet.verdict === 'fail') process.exitCode = 1;
  else if (errors.length > 0) process.exitCode = 2;
}
