import type { Finding } from '../records/finding.ts';
import { callersOf, type Site } from '../records/site.ts';
import type { Target } from '../records/target.ts';

/** Hears the targets of a dry run, and afterwards tells each finding in a subroutine which calls led to it. */
export class CallStacks {
  /** For each line that ran in a subroutine: when each of its visits began, in order. */
  private readonly visits = new Map<number, { t: number; site: Site }[]>();
  private readonly file: string;
  private readonly period: number;

  /** `file` is that of the main program, and `period` is the time between its targets. */
  constructor(file: string, period: number) {
    this.file = file;
    this.period = period;
  }

  target({ t, line, site }: Target): void {
    if (!site) return;
    const visits = this.visits.get(line) ?? [];
    if (visits.length === 0) this.visits.set(line, visits);
    if (visits.at(-1)?.site !== site) visits.push({ t, site });
  }

  addTo(findings: Finding[]): void {
    for (const finding of findings) {
      const { line = 0, start, failedAt = start } = finding;
      // A finding may be timed between two targets, and has the line of the later one.
      const visit = this.visits.get(line)?.findLast(({ t }) => t <= failedAt + this.period);
      if (!visit) continue;
      const elsewhere = visit.site.file !== this.file;
      const site = elsewhere ? visit.site : { ...visit.site, line };
      finding.callStack = [];
      for (let each: Site | undefined = site; each; each = each.caller)
        finding.callStack.push({ file: each.file, line: each.line });
      const place = elsewhere ? `line ${site.line} of ${site.file}` : `line ${line}`;
      finding.message += `; ${place} was ${callersOf(site)}`;
    }
  }
}
