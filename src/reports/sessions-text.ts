import type { ListedSession } from '../storage/sessions.ts';
import { figure } from '../text/wording.ts';
import { tableLines } from './text-table.ts';

export function sessionsText(sessions: readonly ListedSession[]): string {
  return tableLines([
    ['started (UTC)', 'machine', 'run', 'verdict', 'findings', 'duration', 'session'],
    ...sessions.map(({ started, machine, run, verdict, complete, findings, duration, session }) => [
      started.slice(0, 19).replace('T', ' '),
      machine,
      run,
      verdict.toUpperCase() + (complete ? '' : ' so far'),
      String(findings),
      `${figure(duration)} s`,
      session,
    ]),
  ]).join('\n');
}
