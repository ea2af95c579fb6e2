import type { ServerResponse } from 'node:http';
import { type FeedMessage, UPDATE_PERIOD } from './feed.ts';
import { LiveRun, type Progress } from './live-run.ts';
import type { RunPage } from './page-data.ts';

const MOST_BROWSERS = 32;
/** Milliseconds between lists of the fleet, which also tell a browser that the server is alive. */
const HEARTBEAT = 500;

interface Browser {
  response: ServerResponse;
  wanted?: string;
  run?: LiveRun;
  told: Progress;
  greetedAt: number;
}

/** Tells browsers of the runs, as server-sent events. Nothing is queued for one that is slow: it catches up later. */
export class Broadcast {
  private readonly runs = new Map<string, LiveRun>();
  private readonly browsers = new Set<Browser>();
  private timer?: NodeJS.Timeout;

  receive(message: FeedMessage): void {
    if (message.type === 'start') this.runs.set(message.machine.name, new LiveRun(message));
    else this.runs.get(message.name)?.take(message);
  }

  /** The run of this machine, or else the first. */
  find(name = ''): LiveRun | undefined {
    return this.runs.get(name) ?? this.runs.values().next().value;
  }

  get full(): boolean {
    return this.browsers.size >= MOST_BROWSERS;
  }

  join(response: ServerResponse, wanted?: string): void {
    const browser = { response, wanted, told: { t: -Infinity, revision: 0 }, greetedAt: -Infinity };
    this.browsers.add(browser);
    this.timer ??= setInterval(() => {
      for (const each of this.browsers) if (!each.response.writableNeedDrain) this.serve(each);
    }, UPDATE_PERIOD).unref();
    response.on('close', () => {
      this.browsers.delete(browser);
      if (this.browsers.size > 0) return;
      clearInterval(this.timer);
      this.timer = undefined;
    });
    this.serve(browser);
  }

  /** Sends what is left, so that an open page keeps the report. */
  close(): void {
    for (const browser of this.browsers) {
      this.serve(browser);
      browser.response.end();
    }
    this.browsers.clear();
  }

  private serve(browser: Browser): void {
    const send = (event: string, data: unknown): boolean =>
      browser.response.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
    const run = this.find(browser.wanted);
    if (run && run !== browser.run) {
      browser.run = run;
      browser.told = { t: -Infinity, revision: 0 };
      browser.greetedAt = -Infinity;
      const data: RunPage = { machine: run.start.machine, run: { ...run.start.run, ...run.tell(browser.told) } };
      send('start', data);
    } else if (run?.hasNewsFor(browser.told)) {
      send('update', run.tell(browser.told));
    }
    if (performance.now() - browser.greetedAt < HEARTBEAT) return;
    browser.greetedAt = performance.now();
    const fleet = [...this.runs.values()].map((each) => each.entry());
    send('fleet', fleet);
  }
}
