import { type Command, InvalidArgumentError } from 'commander';
import type { Page, PageOptions } from '../web/server.ts';

/** The values of the options that `addPageOptions` adds. */
export interface PageFlags {
  page: boolean;
  port?: number;
  host?: string;
}

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0 to 65535.');
}

export function addAddressOptions(command: Command): Command {
  return command
    .option('--port <number>', "the page's port (default: 8640, or a free one if that is busy)", port)
    .option('--host <address>', 'the address to serve the page on (default: 127.0.0.1, this computer only)');
}

export function addPageOptions(command: Command): Command {
  return addAddressOptions(command).option('--no-page', 'serve no page');
}

/** Serves the page, unless the flags say not to, and prints its address on standard error. It must be closed. */
export async function openPage(flags: PageFlags, health?: PageOptions['health']): Promise<Page | undefined> {
  if (!flags.page) return undefined;
  const { startPage } = await import('../web/server.ts');
  const page = await startPage({ host: flags.host, port: flags.port, health });
  console.error(`page: ${page.url}`);
  return page;
}
