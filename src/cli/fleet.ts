import { format, parse } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Machine } from '../machine/machine.ts';
import { packageFile } from '../package-file.ts';
import { type Finding, type Verdict, verdictOf } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { MirrorOptions } from '../runs/mirror.ts';
import type { Member } from '../storage/fleet.ts';
import { printable } from '../text/wording.ts';
import type { FeedMessage } from '../web/feed.ts';
import type { Page } from '../web/server.ts';
import type { FleetHealth } from './fleet-health.ts';
import { notice } from './hardware-options.ts';
import { findingPrinter } from './live-findings.ts';

/** The options that are plain data, and can be handed to a thread. */
export type Settings = Omit<MirrorOptions, 'signal' | 'clock' | 'sinks' | `on${string}`>;

export interface Job extends Pick<Machine, 'source' | 'file'> {
  settings: Settings;
  page: boolean;
}

/** What a machine's thread tells the main one: one of these at a time. */
export interface News {
  ready?: true;
  finding?: Finding;
  notice?: string;
  link?: LinkHealth;
  page?: FeedMessage;
  report?: Report;
  error?: string;
}

export interface FleetReport {
  verdict: Verdict;
  reports: Report[];
  /** The machines that could not be followed to the end. */
  errors: { machine: string; error: string }[];
}

export interface FleetContext {
  signal: AbortSignal;
  health: FleetHealth;
  page?: Page;
  /** Every machine is subscribed, or has failed. */
  onReady(names: string[]): void;
}

/** report.html becomes report-NAME.html. */
function htmlFor(file: string, name: string): string {
  const { dir, name: stem, ext } = parse(file);
  return format({
    dir,
    name: `${stem}-${name.replace(/[^\p{L}\p{N}_-]/gu, (text) => `%${text.codePointAt(0)?.toString(16)}`)}`,
    ext,
  });
}

/** Gives the report, or else what went wrong. */
function runThread(
  machine: Machine,
  settings: Settings,
  context: FleetContext,
  onReady: () => void,
): Promise<Report | string> {
  const { name, source, file } = machine;
  const { signal, health, page } = context;
  const html = settings.html && htmlFor(settings.html, name);
  // Each machine has its own connection, and two with one id would evict each other.
  const clientId = settings.clientId && `${settings.clientId}-${name}`;
  const job: Job = { source, file, settings: { ...settings, html, clientId }, page: page !== undefined };
  const worker = new Worker(packageFile('dist/cli/fleet-worker.js'), { workerData: job });
  const stop = (): void => worker.postMessage('stop');
  const print = findingPrinter(`${printable(name)}: `);
  let outcome: Report | string = 'its thread ended without a report';
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  worker.on('message', (news: News) => {
    if (news.ready) onReady();
    if (news.finding) print(news.finding);
    if (news.notice) notice(`${name}: ${news.notice}`);
    if (news.link) health.update(name, { link: news.link });
    if (news.page) page?.receive(news.page);
    outcome = news.report ?? news.error ?? outcome;
  });
  worker.on('error', (error) => {
    outcome = `internal error: ${error}`;
  });
  return new Promise((resolve) => worker.on('exit', () => resolve(outcome)));
}

/** Mirrors each machine on a thread of its own. One that fails leaves the others running. */
export async function mirrorFleet(
  members: readonly Member[],
  settings: Settings,
  context: FleetContext,
): Promise<FleetReport> {
  const { health } = context;
  const starting = new Set(members);
  const running: string[] = [];
  const started = (member: Member): void => {
    if (starting.delete(member) && starting.size === 0 && running.length > 0) context.onReady(running.sort());
  };
  const follow = async (member: Member): Promise<Report | FleetReport['errors'][number]> => {
    const { name } = member;
    const onReady = (): void => {
      running.push(name);
      health.update(name, { state: 'running' });
      started(member);
    };
    const outcome =
      'error' in member ? member.error.message : await runThread(member.machine, settings, context, onReady);
    const failed = typeof outcome === 'string';
    if (failed) notice(`error: ${name}: ${outcome}`);
    health.update(name, { state: failed ? 'failed' : 'stopped' });
    started(member);
    return failed ? { machine: name, error: outcome } : outcome;
  };
  const outcomes = await Promise.all(members.map(follow));
  const reports = outcomes.filter((outcome) => 'verdict' in outcome);
  const errors = outcomes.filter((outcome) => 'error' in outcome);
  const unchecked = errors.map(() => ({ severity: 'warn' as const }));
  return { verdict: verdictOf([...reports.flatMap(({ findings }) => findings), ...unchecked]), reports, errors };
}
