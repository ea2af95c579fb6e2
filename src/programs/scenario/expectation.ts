import type { Finding } from '../../records/finding.ts';
import type { Report } from '../../records/report.ts';
import type { Expectation } from './schema.ts';

/** Whether a run found what its scenario expects. `unmet` says what it did not. */
export interface Outcome {
  met: boolean;
  unmet: string[];
}

type Expected = NonNullable<Expectation['findings']>[number];

/** Seconds by which the time that is expected may lie outside a finding. */
const NEAR = 0.05;

function matches(finding: Finding, { at, line, ...rest }: Expected): boolean {
  if (at !== undefined && (at < finding.start - NEAR || at > finding.end + NEAR)) return false;
  if (line !== undefined && finding.line !== line && !finding.lines?.includes(line)) return false;
  return Object.entries(rest).every(([key, value]) => finding[key as keyof Finding] === value);
}

/** Findings beyond those expected do not count against a scenario; its verdict covers them. */
export function compareWith({ verdict, findings = [] }: Expectation, report: Report): Outcome {
  const unmet = findings
    .filter((expected) => !report.findings.some((finding) => matches(finding, expected)))
    .map(
      (expected) =>
        `no finding has ${Object.entries(expected)
          .map((entry) => entry.join(' '))
          .join(', ')}`,
    );
  if (verdict && verdict !== report.verdict) unmet.unshift(`the verdict is ${report.verdict}, not ${verdict}`);
  return { met: unmet.length === 0, unmet };
}
