// The report of a run, as text for a terminal.
import { styleText } from 'node:util';
import type { Finding, Verdict } from '../records/finding.ts';
import type { Gap, Report } from '../records/report.ts';
import { counted, figure, printable } from '../text/wording.ts';

const EVENTS_SHOWN = 12;
const MESSAGE_COLUMN = 36;
const COLOURS = { pass: 'green', warn: 'yellow', fail: 'red' } as const;

function badge(verdict: Verdict, coloured: boolean): string {
  const text = verdict.toUpperCase();
  return coloured ? styleText(['bold', COLOURS[verdict]], text, { validateStream: false }) : text;
}

/** One finding on one line. */
export function findingLine(finding: Finding, coloured: boolean): string {
  const span = finding.ongoing
    ? `from ${finding.start.toFixed(2)} s`
    : `${finding.start.toFixed(2)}-${finding.end.toFixed(2)} s`;
  return `${badge(finding.severity, coloured)}  ${finding.kind.padEnd(11)}  ${span.padEnd(13)}  ${printable(finding.message)}`;
}

const isAlike = (a: Finding, b: Finding): boolean =>
  a.kind === b.kind &&
  a.check === b.check &&
  a.severity === b.severity &&
  a.cause === b.cause &&
  a.drive !== b.drive &&
  a.start <= b.end &&
  b.start <= a.end;

/** Failures come first, so that they are never the ones left out. One event on several drives takes two lines. */
function findingLines(findings: readonly Finding[], coloured: boolean): string[] {
  const events: Finding[][] = [];
  for (const finding of findings.toSorted((a, b) => Number(b.severity === 'fail') - Number(a.severity === 'fail'))) {
    const event = events.find((others) => others.every((other) => isAlike(other, finding)));
    if (event) event.push(finding);
    else events.push([finding]);
  }
  const lines = events.slice(0, EVENTS_SHOWN).flatMap(([first, ...rest]) => {
    const drives = rest
      .map(({ drive = 0 }) => drive)
      .sort()
      .join(', ');
    const likewise = `${' '.repeat(MESSAGE_COLUMN)}likewise drive${rest.length > 1 ? 's' : ''} ${drives}`;
    return [`  ${findingLine(first, coloured)}`, ...(rest.length > 0 ? [likewise] : [])];
  });
  const hidden = events.slice(EVENTS_SHOWN).flat().length;
  if (hidden > 0) lines.push(`  ... and ${hidden} more; --json lists all`);
  return lines.length > 0 ? ['', ...lines] : [];
}

function factLines(report: Report): string[] {
  const { units, conditioning, timing, link } = report;
  const gap = ({ position, angle }: Gap): string =>
    `${figure(position, 2)} ${units.length}, ${figure(angle, 2)} ${units.angle}`;
  const share = figure((100 * conditioning.least) / conditioning.home, 2);
  const physics = report.fidelity !== 'kinematic';
  const facts = {
    'cycle time':
      timing &&
      `${figure(timing.cycleTime)} s${timing.limitingDrive ? `, limited by drive ${timing.limitingDrive}` : ''}`,
    'too fast': timing?.slowBy && `slow it by a factor of ${timing.slowBy} to keep the drives within their limits`,
    conditioning: `at least ${figure(conditioning.least, 2)}, ${share} % of its value at home`,
    deviation: physics && `at most ${gap(report.deviation)}`,
    closure: physics && `at most ${gap(report.closure)} (the twin's own error)`,
    link:
      link &&
      `${link.lost} lost, ${link.duplicates} duplicated, ${link.reordered} reordered, ${link.malformed} malformed`,
    session: report.session,
  };
  return Object.entries(facts).flatMap(([name, text]) => (text ? [`  ${name.padEnd(13)} ${printable(text)}`] : []));
}

export function reportText(report: Report, coloured = false): string {
  const count = report.findings.length;
  const title = `${printable(report.machine)}, ${report.run}: ${count > 0 ? counted(count, 'finding') : 'no findings'}`;
  return [
    `${badge(report.verdict, coloured)}  ${title} in ${figure(report.duration)} s (${report.samples} samples)`,
    ...findingLines(report.findings, coloured),
    '',
    ...factLines(report),
    ...report.warnings.map((warning) => `  note: ${printable(warning)}`),
  ].join('\n');
}
