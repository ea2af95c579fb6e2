import { type Command, InvalidArgumentError } from 'commander';
import { DRY_RUN_FIDELITIES } from '../records/fidelity.ts';
import { type ReplayOptions, replay } from '../runs/replay.ts';
import { isUnixTime, momentOf } from '../storage/logs/time-text.ts';
import { plainNumber } from '../text/number.ts';
import { addLogOptions, printProposal } from './log-options.ts';
import {
  addReportOptions,
  fidelityOption,
  machineOption,
  number,
  positiveNumber,
  type ReportFlags,
} from './options.ts';
import { addPageOptions, openPage, type PageFlags } from './page-options.ts';
import { withProgress } from './progress.ts';
import { printReport } from './terminal.ts';
import { economiseMemory } from './v8-settings.ts';

function time(text: string): number | Date {
  const moment = momentOf(text);
  if (moment?.dated && moment.zoned) return new Date(Math.round(moment.seconds * 1000));
  const seconds = plainNumber(text);
  if (!Number.isFinite(seconds))
    throw new InvalidArgumentError('Give seconds, or a date with its zone, like 2026-03-01T12:00:00Z.');
  return isUnixTime(seconds) ? new Date(Math.round(seconds * 1000)) : seconds;
}

function tolerances(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const pairs = text.split(',').map((pair) => {
    const [, key, value] = /^\s*([a-z]+(?:\.[a-z]+)?)\s*=(.*)$/i.exec(pair) ?? [];
    if (!key) throw new InvalidArgumentError('Write it like position.fail=0.5.');
    return [key, number(value)];
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}

async function run(source: string, flags: ReplayOptions & ReportFlags & PageFlags): Promise<void> {
  economiseMemory();
  const page = flags.speed === undefined ? undefined : await openPage(flags);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  process.once('SIGINT', abort).once('SIGTERM', abort);
  try {
    const options = { ...flags, signal: stop.signal, follow: page?.follow.bind(page), onProposal: printProposal };
    printReport(await withProgress((onProgress) => replay(source, { ...options, onProgress })), flags.json);
  } finally {
    await page?.close();
  }
}

export function define(command: Command): void {
  command
    .argument(
      '<source>',
      'a session file, a CSV log or a ROS 2 bag; with --from-influx, the name of a session or a machine',
    )
    .addOption(machineOption())
    .option('--tolerance <key=value>', "replace one of the machine's tolerances, as in position.fail=0.5", tolerances)
    .addOption(fidelityOption(DRY_RUN_FIDELITIES).default(undefined))
    .option('--from <time>', 'begin here: seconds from the start, or a date with its zone', time)
    .option('--to <time>', 'end here', time)
    .option('--speed <factor>', 'run at this many times real time, and serve the live page', positiveNumber)
    .option('--from-influx <url>', 'read from InfluxDB; see INFLUX_BUCKET, INFLUX_ORG and INFLUX_TOKEN');
  addPageOptions(addReportOptions(addLogOptions(command))).action(run);
}
