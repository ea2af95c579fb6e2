import { type Command, Option } from 'commander';
import { requireWritable, writePage } from '../web/html-report.ts';
import { startPage } from '../web/server.ts';
import { sessionPage } from '../web/session-page.ts';
import { addAddressOptions, type PageFlags } from './page-options.ts';

async function run(session: string, { html, host, port }: Omit<PageFlags, 'page'> & { html?: string }): Promise<void> {
  if (html !== undefined) {
    requireWritable(html);
    writePage(sessionPage(session), html);
    return;
  }
  const page = await startPage({ host, port, recorded: sessionPage(session) });
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  console.error(`page: ${page.url}\nPress Ctrl-C to stop.`);
  await stopped;
  await page.close();
}

export function define(command: Command): void {
  addAddressOptions(command.argument('<session>', 'a session file'))
    .addOption(new Option('--html <file>', 'write the page as one file, and serve nothing').conflicts(['port', 'host']))
    .action(run);
}
