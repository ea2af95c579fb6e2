import { constants } from 'node:os';
import { type Command, InvalidArgumentError } from 'commander';
import { brokerName } from '../mqtt/connection.ts';
import type { Report } from '../records/report.ts';
import { type PlayOptions, type PlayResult, play } from '../runs/play.ts';
import { openProgram, type ProgramOptions } from '../runs/program.ts';
import { figure, printable } from '../text/wording.ts';
import { addBrokerOptions } from './broker-options.ts';
import { abortOnSignals, notice, rateOption } from './hardware-options.ts';
import { fidelityOption, jsonOption } from './options.ts';
import { addProgramOptions } from './program-options.ts';
import { withProgress } from './progress.ts';
import { printJson, terminalText } from './terminal.ts';

type Flags = ProgramOptions & Omit<PlayOptions, 'repeat'> & { repeat?: number | true; json?: boolean };

const CURES: Partial<Record<NonNullable<PlayResult['reason']>, string>> = {
  'dry-run': 'Mend the program, or add --allow-fail.',
  'no-feedback': 'Start the machine and check its topics, or add --any-start.',
  start: 'Move the machine there first, or add --any-start to let the drives jump.',
  'other-controller': 'Stop it, or add --force.',
};

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1, or none to repeat without end.');
}

export function define(command: Command): void {
  addBrokerOptions(addProgramOptions(command.argument('<program>', 'a CSV program, G-code, or a scenario')))
    .addOption(rateOption('setpoints', 10))
    .option('--repeat [count]', 'play it this many times, or until Ctrl-C', count)
    .option('--allow-fail', 'play it although its dry run fails')
    .option('--any-start', 'play it wherever the machine is, and without feedback')
    .option('--force', 'both of these, and although something else publishes setpoints')
    .addOption(fidelityOption())
    .addOption(jsonOption())
    .action(run);
}

function summary({ outcome, reason, message, played, line, setpoints }: PlayResult): string {
  if (outcome === 'finished') return `finished: ${setpoints} setpoints in ${figure(played)} s`;
  if (outcome === 'stopped') return `stopped at ${figure(played)} s${line ? `, line ${line}` : ''}: ${message}`;
  return `refused, and nothing was sent: ${message}. ${(reason && CURES[reason]) ?? ''}`.trim();
}

async function run(path: string, flags: Flags): Promise<void> {
  const broker = brokerName(flags.broker);
  const program = openProgram(path, flags);
  const stop = new AbortController();
  const onChecked = (report: Report): void => {
    const clean = report.verdict === 'pass' && report.warnings.length === 0;
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    console.error(clean ? `the dry run passes; the program takes ${figure(report.duration)} s` : terminalText(report));
    if (program.scenario?.faults?.length) notice("the scenario's faults are for `simulate --scenario` to make");
  };
  const result = await withProgress((onProgress) =>
    play(program, {
      ...flags,
      repeat: flags.repeat === true ? Infinity : flags.repeat,
      signal: stop.signal,
      onProgress,
      onChecked,
      onStart() {
        // Until now nothing moves, and Ctrl-C may end the process at once.
        abortOnSignals(stop);
        notice(`playing on ${program.machine.name} at ${broker}; Ctrl-C ramps to a stop`);
      },
      onNotice: notice,
    }),
  );
  if (flags.json) printJson(result);
  else (result.outcome === 'finished' ? console.log : console.error)(printable(summary(result)));
  const signal = constants.signals[stop.signal.reason as NodeJS.Signals];
  if (result.outcome !== 'finished') process.exitCode = result.reason === 'interrupted' ? 128 + signal : 1;
}
