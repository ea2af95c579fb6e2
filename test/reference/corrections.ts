import type { Result } from './released.ts';

export interface Correction {
  /** The names of the cases in release-1/reports.json that it applies to. */
  cases: RegExp;
  /** Why the release's result was wrong. */
  reason: string;
  /** Changes the release's result into the right one, which is then tested just as strictly. */
  correct(result: Result, name: string): void;
}

/** Every result that differs from the first release's on purpose. The recorded files themselves are never edited. */
export const CORRECTIONS: Correction[] = [
  {
    cases: /^stored\/(log|replay\.mcap|influx)$/,
    reason: 'The encoder slips by a constant 2°, which the release could not name in so short a log.',
    correct({ findings }) {
      findings[0].cause = 'offset';
    },
  },
  {
    cases: /^(programs|scenarios)\//,
    reason: 'A pose out of reach is listed before the findings on the way to it, which merely follow from it.',
    correct({ findings }) {
      const at = findings.findIndex(({ kind }) => kind === 'unreachable');
      const first = findings.findIndex(({ end }) => at >= 0 && end >= findings[at].start - 0.02);
      if (at >= 0) findings.splice(first, 0, ...findings.splice(at, 1));
    },
  },
  {
    cases: /^scenarios\/planar-spline/,
    reason: 'The tightest bend of the spline is now cut in proportion to its size, which takes longer.',
    correct(result) {
      Object.assign(result, { duration: 2.816, samples: 2817 });
    },
  },
  {
    cases: /^(programs\/rotary-(out-of-reach|too-fast)|scenarios\/(rotary-sweep|ring3-published-path))/,
    reason: 'By symmetry several drives are equally far off, so rounding chose the one that the deviation names.',
    correct({ findings }) {
      for (const finding of findings) if (finding.kind === 'deviation') delete finding.drive;
    },
  },
];
