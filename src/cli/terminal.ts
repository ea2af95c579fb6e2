import type { Report } from '../records/report.ts';
import { reportText } from '../reports/run-text.ts';

export const hasColours = (stream: NodeJS.WriteStream): boolean => stream.isTTY && stream.hasColors();

/** A report as it is printed on standard output. */
export const terminalText = (report: Report): string => reportText(report, hasColours(process.stdout));

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, undefined, 2));
}

/** Prints a report, and sets the exit status by its verdict. */
export function printReport(report: Report, json = false): void {
  if (json) printJson(report);
  else console.log(terminalText(report));
  if (report.verdict === 'fail') process.exitCode = 1;
}
