import { once } from 'node:events';
import { type Command, Option } from 'commander';
import {
  EXPORT_DATA,
  type ExportData,
  exportLines,
  exportSession,
  exportToInflux,
  exportUnpacked,
} from '../runs/export.ts';
import { InputError } from '../text/input-error.ts';
import { printable } from '../text/wording.ts';
import { jsonOption } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags {
  out?: string;
  data?: ExportData;
  influx?: string;
  json?: boolean;
}

const onWarning = (text: string): void => console.error(`note: ${printable(text)}`);

/** Waits for a slow reader, and stops when one such as `head` has had enough. */
async function print(lines: Iterable<string>): Promise<void> {
  const { stdout } = process;
  for (const line of lines) {
    if (stdout.write(`${stdout.isTTY ? printable(line) : line}\n`)) continue;
    if (!(await once(stdout, 'drain').catch(() => false))) return;
  }
}

function write(
  session: string,
  out: string,
  data?: ExportData,
): { out: string } & ({ lines: number } | { records: number }) {
  if (/\.mcap$/i.test(out)) return { out, records: exportUnpacked(session, out, { data, onWarning }) };
  return { out, lines: exportSession(session, out, { data, onWarning }) };
}

async function run(session: string, { out, data, influx, json }: Flags): Promise<void> {
  if (out === undefined && influx === undefined) {
    if (json) throw new InputError('--json leaves no room for the table', 'Add --out FILE.');
    return print(exportLines(session, { data, onWarning }));
  }
  const written = out === undefined ? undefined : write(session, out, data);
  const sent = influx === undefined ? undefined : await exportToInflux(session, influx, onWarning);
  if (json) return printJson({ ...written, ...sent });
  if (written) {
    const amount = 'lines' in written ? `${written.lines} lines` : `${written.records} records`;
    console.log(`Wrote ${amount} to ${printable(written.out)}.`);
  }
  if (sent) console.log(`InfluxDB has all ${sent.points} points of session ${printable(sent.session)}.`);
}

export function define(command: Command): void {
  command
    .argument('<session>', 'a session file')
    .option('--out <file>', 'where to write the CSV table (default: standard output), or an unpacked .mcap file')
    .addOption(
      new Option('--data <what>', 'what to write (default: samples; of a dry run, frames)').choices(EXPORT_DATA),
    )
    .option('--influx <url>', 'send it to InfluxDB; see INFLUX_BUCKET, INFLUX_ORG and INFLUX_TOKEN')
    .addOption(jsonOption())
    .action(run);
}
