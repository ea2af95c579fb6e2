import type { Finding } from './finding.ts';

/** A problem that recurs more often than this is listed once. A deviation of one drive always is. */
const LISTED_APART = 3;
const LINES_KEPT = 8;

interface Group {
  apart: Finding[];
  count: number;
  first: Finding;
  worst: Finding;
  badness: number;
  end: number;
  failedAt?: number;
  lines: number[];
}

const groupKey = ({ kind, check, drive, severity }: Finding): string =>
  kind === 'deviation' ? `${kind} ${drive}` : `${kind} ${check} ${drive} ${severity}`;

const rank = (finding: Finding): number => (finding.severity === 'fail' ? 1 : 0);

function listed({ apart, count, first, worst, end, failedAt, lines }: Group): Finding[] {
  if (count <= (first.kind === 'deviation' ? 1 : LISTED_APART)) return apart;
  const message = `${worst.message}; the worst of ${count} times between ${first.start.toFixed(2)} and ${end.toFixed(2)} s`;
  const where = lines.length > 0 ? { lines } : {};
  return [
    { ...worst, start: first.start, end, ...(failedAt === undefined ? {} : { failedAt }), count, ...where, message },
  ];
}

/** The findings for a report. It folds recurring problems, so it stays short, and small however long the run. */
export class Digest {
  private readonly groups = new Map<string, Group>();

  /** Takes an episode that is over. Of two with one key and severity, the one with more `badness` is worse. */
  add(finding: Finding, badness: number): void {
    const key = groupKey(finding);
    const group = this.groups.get(key) ?? {
      apart: [],
      count: 0,
      first: finding,
      worst: finding,
      badness,
      end: 0,
      lines: [],
    };
    this.groups.set(key, group);
    if (++group.count <= LISTED_APART) group.apart.push(finding);
    if (finding.line !== undefined && group.lines.length < LINES_KEPT && !group.lines.includes(finding.line))
      group.lines.push(finding.line);
    if ((rank(finding) - rank(group.worst) || badness - group.badness) > 0) {
      group.worst = finding;
      group.badness = badness;
    }
    group.end = Math.max(group.end, finding.end);
    group.failedAt ??= finding.failedAt;
  }

  /** In order of time. */
  list(): Finding[] {
    return [...this.groups.values()].flatMap(listed).sort((a, b) => a.start - b.start || a.id - b.id);
  }
}
