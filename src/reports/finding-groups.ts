// Which findings a short report tells as one, and in what order.
import type { Finding } from '../records/finding.ts';

/** Findings that are alike on several drives, the worst first, and those that merely follow from them. */
export interface FindingGroup {
  alike: Finding[];
  consequences: Finding[];
}

/** Two figures are about the same if neither is more than this many times the other. */
const ABOUT = 1.3;
/** What differs between drives anyway: their numbers, the times, the program's lines and the count of episodes. */
const INCIDENTAL = /(?:drive|line) \d+|[\d.]+ (?:s|times|and)\b/g;
const FIGURE = /-?\d+(?:\.\d+)?(?:e[+-]?\d+)?/g;

/** True if the two messages have the same words and about the same figures. */
function saysTheSame(a: Finding, b: Finding): boolean {
  const [first, second] = [a, b].map(({ message }) => message.replace(INCIDENTAL, ''));
  if (first.replace(FIGURE, '') !== second.replace(FIGURE, '')) return false;
  const others = second.match(FIGURE) ?? [];
  return (first.match(FIGURE) ?? []).every((figure, i) => {
    const ratio = Number(figure) / Number(others[i]);
    return figure === others[i] || (ratio <= ABOUT && ratio >= 1 / ABOUT);
  });
}

/** True for the same check on two drives at the same time. */
const isSameEvent = (a: Finding, b: Finding): boolean =>
  a.kind === b.kind &&
  a.check === b.check &&
  a.severity === b.severity &&
  a.drive !== b.drive &&
  a.start <= b.end &&
  b.start <= a.end;

/** How far a finding's own drive is off, or else how far the finding is past its limit. */
const excessOf = ({ size, worst, limit }: Finding): number => Math.abs(size ?? worst - limit);

/** Puts each finding into the first group with all of whose members it belongs. */
function grouped(findings: readonly Finding[], belong: (a: Finding, b: Finding) => boolean): Finding[][] {
  const groups: Finding[][] = [];
  for (const finding of findings) {
    const group = groups.find((members) => members.every((member) => belong(member, finding)));
    if (group) group.push(finding);
    else groups.push([finding]);
  }
  return groups;
}

/** Failures come first, so that they are never the ones left out. Within one event, the worst drive comes first. */
export function findingGroups(findings: readonly Finding[]): FindingGroup[] {
  const ids = new Set(findings.map(({ id }) => id));
  const own = findings
    .filter(({ followsFrom }) => followsFrom === undefined || !ids.has(followsFrom))
    .sort((a, b) => Number(b.severity === 'fail') - Number(a.severity === 'fail'));
  return grouped(own, isSameEvent)
    .map((event) => event.sort((a, b) => excessOf(b) - excessOf(a)))
    .flatMap((event) => grouped(event, (a, b) => a.cause === b.cause && saysTheSame(a, b)))
    .map((alike) => ({
      alike,
      consequences: findings.filter(({ followsFrom }) => followsFrom && alike.some(({ id }) => id === followsFrom)),
    }));
}
