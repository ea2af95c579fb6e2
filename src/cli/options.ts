// Options that several commands share, and readers of their values.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { CONVENTIONS } from '../geometry/angles.ts';
import { FIDELITIES } from '../records/fidelity.ts';
import { BUILT_IN_MACHINES } from '../storage/machine-file.ts';
import { plainNumber } from '../text/number.ts';
import { quote } from '../text/wording.ts';

export function number(text: string): number {
  const value = plainNumber(text);
  if (Number.isNaN(value)) throw new InvalidArgumentError(`${quote(text)} is not a number; write it like -12.5.`);
  return value;
}

export function positiveNumber(text: string): number {
  const value = number(text);
  if (value <= 0) throw new InvalidArgumentError('Give a number above 0.');
  return value;
}

/** Reads a comma-separated list, of exactly `count` numbers if that is given. */
export function numberList(count?: number): (text: string) => number[] {
  return (text) => {
    const values = text.split(',').map(number);
    if (count !== undefined && values.length !== count) {
      throw new InvalidArgumentError(`Give ${count} numbers separated by commas, not ${values.length}.`);
    }
    return values;
  };
}

export const machineOption = (): Option =>
  new Option('-m, --machine <name|file>', `${BUILT_IN_MACHINES.join(', ')}, or a machine file`);

export const anglesOption = (): Option =>
  new Option('--angles <convention>', "what a pose's three angles mean (default: the machine's, usually rpy)").choices(
    CONVENTIONS,
  );

export const fidelityOption = (choices: readonly string[] = FIDELITIES): Option =>
  new Option('--fidelity <level>', 'how exactly the twin is simulated').choices(choices).default('standard');

export const jsonOption = (): Option => new Option('--json', 'print one JSON value and nothing else');

/** The values of the options that `addReportOptions` adds. */
export interface ReportFlags {
  out: string;
  influx?: string;
  html?: string;
  json?: boolean;
}

export function addReportOptions(command: Command): Command {
  return command
    .option('--out <dir>', 'the folder for the session file', 'sessions')
    .option('--influx <url>', 'also write to InfluxDB; see INFLUX_BUCKET, INFLUX_ORG and INFLUX_TOKEN')
    .option('--html <file>', 'also write the report as one web page')
    .addOption(jsonOption());
}
