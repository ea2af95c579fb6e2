// The results of dry runs as JUnit XML, which CI services show as tests.
import type { Report } from '../records/report.ts';
import { escapedMarkup } from '../text/wording.ts';
import { reportText } from './run-text.ts';

/** One program with its report, or with the reason why it could not be checked. `seconds` is how long that took. */
export type ProgramResult<Result extends Report = Report> = { program: string; seconds: number } & (
  | { report: Result; error?: undefined }
  | { report?: undefined; error: string }
);

const attributes = (values: Record<string, string | number>): string =>
  Object.entries(values)
    .map(([name, value]) => ` ${name}="${escapedMarkup(String(value)).replaceAll('\n', '&#10;')}"`)
    .join('');

function outcomeLines({ report, error }: ProgramResult): string[] {
  if (!report) return [`<error${attributes({ type: 'input', message: error })}>${escapedMarkup(error)}</error>`];
  const output = `<system-out>${escapedMarkup(reportText(report))}</system-out>`;
  const failures = report.findings.filter(({ severity }) => severity === 'fail');
  if (failures.length === 0) return [output];
  const [{ kind, message }] = failures;
  const all = failures.map((failure) => `${failure.kind}: ${failure.message}`).join('\n');
  return [`<failure${attributes({ type: kind, message })}>${escapedMarkup(all)}</failure>`, output];
}

/** A program that fails is a failure, and one that cannot be read is an error. One that only warns passes. */
export function junitLines(results: readonly ProgramResult[]): string[] {
  const totals = attributes({
    name: 'pkm-twin dry-run',
    tests: results.length,
    failures: results.filter(({ report }) => report?.verdict === 'fail').length,
    errors: results.filter(({ report }) => !report).length,
    time: results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3),
  });
  const cases = results.flatMap((result) => {
    const { program, report, seconds } = result;
    const about = { name: program, classname: report?.machine ?? 'pkm-twin', file: program, time: seconds.toFixed(3) };
    return [
      `    <testcase${attributes(about)}>`,
      ...outcomeLines(result).map((line) => `      ${line}`),
      '    </testcase>',
    ];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${totals}>`,
    `  <testsuite${totals}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>',
  ];
}
