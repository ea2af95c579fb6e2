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
export const CORRECTIONS: Correction[] = [];
