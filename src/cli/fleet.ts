import { format, parse } from 'node:path';
import type { Machine } from '../machine/machine.ts';
import { packageFile } from '../package-file.ts';
import { type Severity, type Verdict, verdictOf } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { Member } from '../storage/fleet.ts';
import { printable } from '../text/wording.ts';
import type { Page } from '../web/server.ts';
import type { FleetHealth } from './fleet-health.ts';
import { FleetThreads, type Job, type News, type Settings } from './fleet-threads.ts';
import { notice } from './hardware-options.ts';
import { findingPrinter } from './live-findings.ts';
import { withRestarts } from './restarts.ts';

export interface FleetReport {
  verdict: Verdict;
  reports: Report[];
  /** The machines that could not be followed to the end. */
  errors: { machine: string; error: string }[];
  /** The runs that broke off and were started again. `at` is in ISO 8601. */
  restarts: { machine: string; at: string; error: string }[];
}

export interface FleetContext {
  signal: AbortSignal;
  health: FleetHealth;
  page?: Page;
  /** Among how many the machines are shared out. */
  threads: number;
  /** Every machine is subscribed, or has failed. */
  onReady(names: string[]): void;
}

/** A report lists no more restarts than this. Standard error has them all. */
const MOST_LISTED = 100;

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
function runOnThread(
  { threads, index }: { threads: FleetThreads; index: number },
  machine: Machine,
  settings: Settings,
  context: FleetContext,
  onNews: (news: News) => void,
): Promise<Report | string> {
  const { name, source, file } = machine;
  const { signal, health, page } = context;
  const html = settings.html && htmlFor(settings.html, name);
  // Each machine has its own connection, and two with one id would evict each other.
  const clientId = settings.clientId && `${settings.clientId}-${name}`;
  const job: Job = {
    source,
    file,
    settings: { ...settings, html, clientId },
    page: page !== undefined,
    machinesPerThread: threads.machinesWith(index, settings.writers ?? 1),
  };
  const print = findingPrinter(`${printable(name)}: `);
  return threads.run(index, job, signal, (news) => {
    onNews(news);
    if (news.finding) print(news.finding);
    if (news.notice) notice(`${name}: ${news.notice}`);
    if (news.link) health.update(name, { link: news.link });
    if (news.page) page?.receive(news.page);
  });
}

/** Mirrors several machines at once. One that fails leaves the others running, and is started again. */
export async function mirrorFleet(
  members: readonly Member[],
  settings: Settings,
  context: FleetContext,
): Promise<FleetReport> {
  const { health, signal } = context;
  const threads = new FleetThreads(packageFile('dist/cli/fleet-worker.js'), context.threads);
  const starting = new Set(members);
  const running: string[] = [];
  const started = (member: Member): void => {
    if (starting.delete(member) && starting.size === 0 && running.length > 0) context.onReady(running.sort());
  };
  const restarts: FleetReport['restarts'] = [];
  // A run that breaks off gives no report, but what it found until then counts.
  const severities = new Set<Severity>();
  const follow = async (member: Member, index: number): Promise<Report | FleetReport['errors'][number]> => {
    const { name } = member;
    const run = (machine: Machine, duration: number | undefined, ready: () => void): Promise<Report | string> =>
      runOnThread({ threads, index }, machine, { ...settings, duration, writers: members.length }, context, (news) => {
        if (news.finding) severities.add(news.finding.severity);
        if (!news.ready) return;
        ready();
        if (starting.has(member)) running.push(name);
        health.update(name, { state: 'running' });
        started(member);
      });
    const onRestart = (error: string, seconds: number): void => {
      notice(`error: ${name}: ${error}; its mirror is started again in ${seconds} s`);
      health.update(name, { state: 'restarting', link: undefined });
      severities.add('warn');
      if (restarts.length < MOST_LISTED) restarts.push({ machine: name, at: new Date().toISOString(), error });
    };
    const outcome =
      'error' in member
        ? member.error.message
        : await withRestarts({
            run: run.bind(undefined, member.machine),
            onRestart,
            signal,
            duration: settings.duration,
          });
    const failed = typeof outcome === 'string';
    if (failed) notice(`error: ${name}: ${outcome}`);
    health.update(name, { state: failed ? 'failed' : 'stopped' });
    started(member);
    return failed ? { machine: name, error: outcome } : outcome;
  };
  const outcomes = await Promise.all(members.map(follow));
  const reports = outcomes.filter((outcome) => 'verdict' in outcome);
  const errors = outcomes.filter((outcome) => 'error' in outcome);
  if (errors.length > 0) severities.add('warn');
  const found = [...reports.flatMap(({ findings }) => findings), ...[...severities].map((severity) => ({ severity }))];
  return { verdict: verdictOf(found), reports, errors, restarts };
}
