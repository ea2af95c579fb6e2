// One mistake in a program trips many checks. This finds the finding that the others merely follow from.
import type { Finding, FindingKind } from '../records/finding.ts';

/** The kinds of finding that a failure of each kind brings about while it lasts. */
const BRINGS_ABOUT: Partial<Record<FindingKind, readonly FindingKind[]>> = {
  unreachable: ['joint-limit', 'singularity', 'collision', 'speed', 'effort', 'deviation', 'closure'],
  singularity: ['speed', 'effort', 'deviation', 'closure'],
  'joint-limit': ['deviation', 'closure'],
  speed: ['deviation', 'closure'],
  effort: ['deviation', 'closure'],
};
/** Seconds between two findings that still counts as touching: a few checks of the geometry. */
const TOUCHING = 0.02;

function followsFrom(finding: Finding, cause: Finding): boolean {
  // A recurring problem is listed with the span of all its episodes, and so says nothing about the times between them.
  if (cause.severity !== 'fail' || cause.count || !BRINGS_ABOUT[cause.kind]?.includes(finding.kind)) return false;
  if (finding.start > cause.end + TOUCHING || finding.end < cause.start - TOUCHING) return false;
  // The way to a pose that is out of reach leads past limits first. Any other cause comes before its consequence.
  return cause.kind === 'unreachable' ? !finding.count : finding.start >= cause.start - TOUCHING;
}

/** Takes the findings of a dry run in order of time. Sets `followsFrom`, and puts each cause before its consequences. */
export function withConsequences(findings: readonly Finding[]): Finding[] {
  const order = Object.keys(BRINGS_ABOUT);
  const causes = findings.toSorted((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind));
  const rootOf = (finding: Finding): Finding => {
    const cause = causes.find((other) => followsFrom(finding, other));
    return cause ? rootOf(cause) : finding;
  };
  const listed = new Map<number, Finding>();
  for (const finding of findings) {
    const root = rootOf(finding);
    if (!listed.has(root.id)) listed.set(root.id, root);
    if (root !== finding) listed.set(finding.id, { ...finding, followsFrom: root.id });
  }
  return [...listed.values()];
}
