import type { Cause, Finding } from '../records/finding.ts';

/** One fault, which may show in many episodes. Its diagnosis can improve after they are over. */
export interface Problem {
  cause: Cause;
  /** The cause in words, with its size and onset. */
  reason: string;
  /** True if it is not one drive's fault but that of all: the report lists all such problems as one. */
  shared: boolean;
}

/** A copy of a finding, with the present diagnosis of its problem. */
export function withDiagnosis(finding: Finding, problem?: Problem): Finding {
  if (!problem) return { ...finding };
  const { cause, reason } = problem;
  return { ...finding, cause, message: `${reason}; ${finding.message}` };
}

/** A problem that recurs more often than this is listed once. A deviation of one drive always is. */
const LISTED_APART = 3;
const LINES_KEPT = 8;

interface Group {
  apart: Finding[];
  count: number;
  worst: Finding;
  badness: number;
  problem?: Problem;
  start: number;
  end: number;
  /** Infinite if it never failed. */
  failedAt: number;
  lines: number[];
}

const groupKey = ({ kind, check, drive, severity }: Finding): string =>
  kind === 'deviation' && check !== 'instrument' ? `${kind} ${drive}` : `${kind} ${check} ${drive} ${severity}`;

const rank = ({ worst }: Group): number => (worst.severity === 'fail' ? 1 : 0);

function joined(earlier: Group, later: Group): Group {
  return {
    ...((rank(later) - rank(earlier) || later.badness - earlier.badness) > 0 ? later : earlier),
    apart: [...earlier.apart, ...later.apart].slice(0, LISTED_APART),
    count: earlier.count + later.count,
    start: Math.min(earlier.start, later.start),
    end: Math.max(earlier.end, later.end),
    failedAt: Math.min(earlier.failedAt, later.failedAt),
    lines: [...new Set([...earlier.lines, ...later.lines])].slice(0, LINES_KEPT),
  };
}

function listed({ apart, count, worst, problem, start, end, failedAt, lines }: Group): Finding[] {
  if (count <= (worst.kind === 'deviation' ? 1 : LISTED_APART)) return apart.map((one) => withDiagnosis(one, problem));
  const message = `${worst.message}; the worst of ${count} times between ${start.toFixed(2)} and ${end.toFixed(2)} s`;
  const failed = failedAt < Infinity ? { failedAt } : {};
  const where = lines.length > 0 ? { lines } : {};
  return [withDiagnosis({ ...worst, start, end, ...failed, count, ...where, message }, problem)];
}

/** The findings for a report. It folds recurring problems, so it stays short, and small however long the run. */
export class Digest {
  private readonly groups = new Map<string | Problem, Group>();

  /** Takes an episode that is over. Of two in one group and of one severity, the one with more `badness` is worse. */
  add(finding: Finding, badness: number, problem?: Problem, name = groupKey(finding)): void {
    const { start, end, failedAt = Infinity, line } = finding;
    const lines = line === undefined ? [] : [line];
    const group = { apart: [finding], count: 1, worst: finding, badness, problem, start, end, failedAt, lines };
    const key = problem ?? name;
    const earlier = this.groups.get(key);
    this.groups.set(key, earlier ? joined(earlier, group) : group);
  }

  /** In order of time. */
  list(): Finding[] {
    const groups = [...this.groups.values()];
    const shared = groups.filter(({ problem }) => problem?.shared);
    const apart = groups.filter(({ problem }) => !problem?.shared);
    return [...apart, ...(shared.length > 0 ? [shared.reduce(joined)] : [])]
      .flatMap(listed)
      .sort((a, b) => a.start - b.start || a.id - b.id);
  }
}
