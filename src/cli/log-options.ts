import type { Command } from 'commander';
import { printable } from '../text/wording.ts';
import { positiveNumber } from './options.ts';

/** The options of the commands that read CSV logs. Their values are those of `LogOptions`. */
export function addLogOptions(command: Command): Command {
  return command
    .option('--map <file>', "what a log's columns or a bag's joints mean (default: proposed from their names)")
    .option('--rate <hz>', 'rows per second, for a log with no time column', positiveNumber);
}

/** Shows the mapping that was proposed for a log, on standard error. */
export function printProposal(mapping: string): void {
  console.error(
    `# The log is read as follows. To change that, save these lines in a file for --map.\n${printable(mapping)}`,
  );
}
