// Compares a report with the one that a release gave for the same case.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { Finding } from '../../src/records/finding.ts';
import type { Report } from '../../src/records/report.ts';
import { reference } from '../support/cli.ts';
import { CORRECTIONS } from './corrections.ts';

export type Result = Pick<Report, 'verdict' | 'duration' | 'samples'> & { findings: Partial<Finding>[] };

export const released = (path: string, release = 1) => reference(`release-${release}/${path}`);
export const releasedJson = (path: string, release = 1) => JSON.parse(readFileSync(released(path, release), 'utf8'));
export const REPORTS: Record<string, Result> = { ...releasedJson('reports.json'), ...releasedJson('reports.json', 2) };

/** Seconds. The reference cases state their own times to this accuracy. */
const TIME_TOLERANCE = 0.05;
/** The share by which a worst value, a limit or a number of samples may differ. */
const SIZE_TOLERANCE = 0.02;

const TIMES = ['duration', 'start', 'end', 'failedAt', 'timeLeft'];
const SIZES = ['samples', 'worst', 'limit'];

function toleranceOf(key: string, wanted: number, unit?: string) {
  if (TIMES.includes(key) || (SIZES.includes(key) && unit === 's')) return TIME_TOLERANCE;
  return SIZES.includes(key) ? SIZE_TOLERANCE * Math.abs(wanted) : 0;
}

/** The keys of `found` that `wanted` has, with each number that is within its tolerance replaced by the wanted one. */
function withinTolerance(found, wanted) {
  const entries = Object.entries(wanted).map(([key, value]) => {
    const near = typeof value === 'number' && Math.abs(found[key] - value) <= toleranceOf(key, value, wanted.unit);
    return [key, near ? value : found[key]];
  });
  return Object.fromEntries(entries);
}

/** The verdict and the findings must be the release's. Messages may be reworded, and keys may be added. */
export function expectAsReleased(name: string, report: Report) {
  const wanted = structuredClone(REPORTS[name]);
  expect(wanted, `the release has no report for ${name}`).toBeDefined();
  for (const { cases, correct } of CORRECTIONS) if (cases.test(name)) correct(wanted, name);
  const findings = report.findings.map((finding, i) => withinTolerance(finding, wanted.findings[i] ?? finding));
  const message = `${name} differs from the release; if that is on purpose, see test/reference/corrections.ts`;
  expect({ ...withinTolerance(report, wanted), findings }, message).toEqual(wanted);
}

/** For a list of cases that has grown since the release. */
export function expectAsReleasedIfOld(name: string, report: Report) {
  if (name in REPORTS) expectAsReleased(name, report);
}

/** The names of the release's cases in one group, such as `scenarios`. */
export const releasedCases = (group: string) =>
  Object.keys(REPORTS).flatMap((name) => (name.startsWith(`${group}/`) ? [name.slice(group.length + 1)] : []));
