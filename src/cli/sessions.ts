import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { sessionsText } from '../reports/sessions-text.ts';
import { type ListedSession, listSessions, listSessionsInInflux } from '../storage/sessions.ts';
import { printable } from '../text/wording.ts';
import { jsonOption } from './options.ts';
import { printJson } from './terminal.ts';

interface Flags {
  out?: string;
  influx?: string;
  machine?: string;
  json?: boolean;
}

const USUAL_FOLDER = 'sessions';

async function list(folder: string | undefined, { influx, machine }: Flags): Promise<ListedSession[]> {
  if (influx !== undefined) return listSessionsInInflux(influx, { machine });
  if (folder === undefined && !existsSync(USUAL_FOLDER)) return [];
  const onUnreadable = (error: Error): void => console.error(`left out: ${printable(error.message)}`);
  return listSessions(folder ?? USUAL_FOLDER, { machine, onUnreadable });
}

export function define(command: Command): void {
  command
    .argument('[folder]', `where the session files are (default: ${USUAL_FOLDER})`)
    .option('--out <dir>', 'the same, as the commands that record name it')
    .option('--influx <url>', 'list those in InfluxDB instead; see INFLUX_BUCKET, INFLUX_ORG and INFLUX_TOKEN')
    .option('-m, --machine <name>', 'only those of the machine of this name')
    .addOption(jsonOption())
    .action(async (folder: string | undefined, flags: Flags) => {
      const sessions = await list(folder ?? flags.out, flags);
      if (flags.json) printJson(sessions);
      else console.log(sessions.length > 0 ? sessionsText(sessions) : 'There are no sessions.');
    });
}
