import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, type TestContext } from 'vitest';
import type { Machine } from '../../../src/machine/machine.ts';
import { reportOf } from '../../../src/records/report.ts';
import type { Input } from '../../../src/records/sample.ts';
import { SessionWriter } from '../../../src/storage/session/writer.ts';
import { root, scratch } from '../../support/cli.ts';
import { startInfluxd } from '../../support/influxd.ts';
import { needProgram } from '../../support/outside.ts';

export const T0 = 1_750_000_000;

/** A real server that ends with the current test. */
export async function influxd(context: TestContext, options = {}) {
  const database = await startInfluxd(needProgram(context, 'influxd', 'influxdb'), options);
  onTestFinished(database.close);
  return database;
}

/** A mirror's session, for a test to write into. */
export function mirrorWriter(machine: Machine, startedAt = T0, partBytes?: number) {
  const header = { run: 'mirror', machine, fidelity: 'standard', startedAt } as const;
  return new SessionWriter(header, scratch(), { part: { bytes: partBytes } });
}

export function emptyReport(machine: Machine, duration = 0, samples = 0) {
  const none = { position: 0, angle: 0 };
  const measured = { deviation: none, findings: [] };
  return reportOf(machine, { run: 'mirror', fidelity: 'standard', duration, samples, ...measured });
}

/** Feedback of a machine at home, at 1 kHz. */
export const resting = (machine: Machine, count: number, from = T0): Input[] =>
  Array.from({ length: count }, (_, i) => ({
    stream: 'feedback',
    received: from + i / 1000,
    seq: i,
    q: machine.home.drives,
  }));

/** Records these inputs as a whole session, and returns its path. */
export function sessionOf(machine: Machine, inputs: Input[], partBytes?: number) {
  const writer = mirrorWriter(machine, inputs[0].received, partBytes);
  for (const input of inputs) writer.input(input);
  writer.close(emptyReport(machine, inputs[inputs.length - 1].received - inputs[0].received, inputs.length));
  return writer.path;
}

export async function collect(pages: AsyncIterable<unknown[]>) {
  const all = [];
  for await (const page of pages) all.push(...page);
  return all;
}

type Answer = [status: number, body: unknown] | undefined;

/** A stand-in for a server that cannot be had. `answer` gives a status and a body, or nothing for 204. */
export async function mockServer(answer: (request) => Answer | Promise<Answer>) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url ?? '', 'http://mock');
    const body = Buffer.concat(await incoming.toArray()).toString();
    const request = { path: pathname, params: Object.fromEntries(searchParams), headers: incoming.headers, body };
    const [status, content] = (await answer(request)) ?? [204, ''];
    requests.push({ ...request, status });
    const json = typeof content !== 'string';
    response.writeHead(status, { 'content-type': json ? 'application/json; charset=utf-8' : 'text/plain' });
    response.end(json ? JSON.stringify(content) : content);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${(server.address() as { port: number }).port}`, requests };
}

export const shipped = new Map(
  readdirSync(join(root, 'dashboards'))
    .filter((name) => name.endsWith('.json'))
    .map((name) => [name, readFileSync(join(root, 'dashboards', name), 'utf8')]),
);
export const boards = Object.fromEntries(
  [...shipped].map(([name, text]) => [name.replace('.json', ''), JSON.parse(text)]),
);

/** Fills in a query as Grafana does. By default a whole day is in view, an hour to a point. */
export function filled(query, { from = T0 - 43_200, to = T0 + 43_200, interval = '1h', ...chosen } = {}) {
  const values = {
    ...{ machine: '.*', session: '.*', run: 'mirror', ...chosen },
    timeFilter: `time >= ${from * 1000}ms and time <= ${to * 1000}ms`,
    __interval: interval,
    __from: from * 1000,
    __to: to * 1000,
  };
  return query.replace(/\$\{(\w+)\}|\$(\w+)/g, (_, a, b) => values[a ?? b] ?? expect.fail(`no variable ${a ?? b}`));
}
