import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import type { RunHeader, Sink } from '../records/sink.ts';
import { InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';
import { Broadcast } from './broadcast.ts';
import { documentOf, type PageDocument } from './document.ts';
import { type FeedMessage, pageFeed } from './feed.ts';
import { namesOf, refusalOf } from './guard.ts';
import type { PageData } from './page-data.ts';

const DEFAULT_PORT = 8640;
/** Milliseconds that closing waits for browsers to take the last update. */
const PARTING = 250;

export interface PageOptions {
  /** The address to listen on. By default only this computer can connect. */
  host?: string;
  /** By default 8640, or a free one if that is busy. 0 is any free one. */
  port?: number;
  /** Gives the JSON of `/health`, whose status is 503 if that has `ok: false`. */
  health?(): object;
  /** A recorded run to show, in place of live ones. */
  recorded?: PageData;
}

export interface Page {
  url: string;
  /** Shows a run of this thread. It takes the place of an earlier run of the same machine. */
  follow(header: RunHeader): Sink;
  /** Takes what a `pageFeed` on another thread has sent. */
  receive(message: FeedMessage): void;
  close(): Promise<void>;
}

async function listen(server: Server, host: string, port?: number): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' && port === undefined) return listen(server, host, 0);
    if (code === 'EADDRINUSE' || code === 'EACCES') {
      const why = code === 'EACCES' ? 'is not open to this user' : 'is in use';
      throw new InputError(`port ${port ?? DEFAULT_PORT} ${why}`, 'Choose another with --port; 0 takes any free one.');
    }
    const cure = 'Give --host an address of this computer, or 0.0.0.0 for all of them.';
    throw new InputError(`the page cannot be served on ${quote(host)} (${code})`, cure);
  }
}

function head(response: ServerResponse, status: number, type: string): ServerResponse {
  return response.writeHead(status, {
    'Content-Type': `${type}; charset=utf-8`,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'Cross-Origin-Resource-Policy': 'same-origin',
  });
}

/** Serves the page. It only shows: no request changes anything. */
export async function startPage(options: PageOptions = {}): Promise<Page> {
  const host = options.host || '127.0.0.1';
  const names = namesOf(host);
  const broadcast = new Broadcast();
  let document: PageDocument | undefined;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const refuse = (status: number, text: string): unknown => head(response, status, 'text/plain').end(`${text}\n`);
    const refusal = refusalOf(request.headers, names);
    if (refusal) return refuse(403, refusal);
    response.setHeader('Allow', 'GET, HEAD');
    if (request.method !== 'GET' && request.method !== 'HEAD') return refuse(405, 'This page is read-only.');
    const [path, query] = (request.url ?? '').split('?');
    const machine = new URLSearchParams(query).get('machine') ?? undefined;
    switch (path) {
      case '/':
        document ??= documentOf(options.recorded);
        response.setHeader('Content-Security-Policy', `${document.policy}; frame-ancestors 'none'`);
        return head(response, 200, 'text/html').end(document.html);
      case '/health': {
        const health = options.health?.() ?? { ok: true };
        const status = 'ok' in health && health.ok === false ? 503 : 200;
        return head(response, status, 'application/json').end(JSON.stringify(health));
      }
      case '/events':
        if (broadcast.full) return refuse(503, 'Too many browsers are watching.');
        head(response, 200, 'text/event-stream');
        return request.method === 'HEAD' ? response.end() : broadcast.join(response, machine);
      case '/overlay': {
        const json = await broadcast.find(machine)?.overlay();
        return json ? head(response, 200, 'application/json').end(json) : refuse(404, 'No machine is running.');
      }
      default:
        return refuse(404, 'There is no such page.');
    }
  }

  // Whatever goes wrong with a request, the twin must keep running.
  const server = createServer(async (request, response) => {
    try {
      await answer(request, response);
    } catch (error) {
      if (response.headersSent) response.destroy();
      else head(response, 500, 'text/plain').end(`${String(error)}\n`);
    }
  });
  await listen(server, host, options.port);
  const { address, port } = server.address() as AddressInfo;
  const reachable = address === '0.0.0.0' || address === '::' ? '127.0.0.1' : address;
  return {
    url: `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}/`,
    follow: (header) => pageFeed(header, (message) => broadcast.receive(message)),
    receive: (message) => broadcast.receive(message),
    async close() {
      broadcast.close();
      const impatience = setTimeout(() => server.closeAllConnections(), PARTING);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(impatience);
    },
  };
}
