import type { Finding } from '../records/finding.ts';
import { findingLine } from '../reports/run-text.ts';
import { hasColours } from './terminal.ts';

/** Prints an episode on standard error when it opens, becomes a failure, gets a cause and ends, but not every update. */
export function findingPrinter(prefix = ''): (finding: Finding) => void {
  const shown = new Map<number, string>();
  return (finding) => {
    const { id, severity, cause, ongoing } = finding;
    const state = `${severity} ${cause} ${ongoing}`;
    if (shown.get(id) !== state) console.error(prefix + findingLine(finding, hasColours(process.stderr)));
    if (ongoing) shown.set(id, state);
    else shown.delete(id);
  };
}
