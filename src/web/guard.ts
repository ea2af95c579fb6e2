import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

const parse = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined);

/** The names by which a server that is bound to `host` may be asked for. */
export function namesOf(host: string): string[] {
  const stated = (process.env.PKM_TWIN_PAGE_NAMES ?? '').split(',');
  return ['localhost', host, hostname(), `${hostname()}.local`, ...stated].map((name) => name.trim().toLowerCase());
}

/**
 * Why a request is refused, if it is. Another site can reach this server through the user's browser, either directly,
 * which shows in Origin, or by pointing a name of its own at it, which shows in Host. An address cannot be so pointed.
 */
export function refusalOf({ host, origin }: IncomingHttpHeaders, names: readonly string[]): string | undefined {
  const asked = parse(`http://${host ?? ''}`)?.hostname;
  if (!asked || !(isIP(asked.replace(/^\[|\]$/g, '')) || names.includes(asked)))
    return 'This server is not known by that name. Use its address, or list the name in PKM_TWIN_PAGE_NAMES.';
  if (origin !== undefined && parse(origin)?.host !== host?.toLowerCase()) return 'Other sites may not read this page.';
  return undefined;
}
