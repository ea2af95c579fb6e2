// The report of a run, as text for a terminal.

import { styleText } from 'node:util';
import type { Finding, Verdict } from '../records/finding.ts';
import { disabledText, type Gap, type Report } from '../records/report.ts';
import { counted, figure, printable } from '../text/wording.ts';
import { type FindingGroup, findingGroups } from './finding-groups.ts';
import { instrumentText } from './instrument-text.ts';
import { tableLines } from './text-table.ts';
import { clearanceText, parasiticText, rodsText, usageTable } from './usage-table.ts';

const GROUPS_SHOWN = 12;
const SPANS_SHOWN = 4;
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

function groupLines({ alike: [first, ...rest], consequences }: FindingGroup, coloured: boolean): string[] {
  const drives = rest.map(({ drive = 0 }) => drive).sort();
  const kinds = [...new Set(consequences.map(({ kind }) => kind))].join(', ');
  const more = [
    rest.length > 0 && `likewise drive${rest.length > 1 ? 's' : ''} ${drives.join(', ')}`,
    consequences.length > 0 &&
      `${counted(consequences.length, 'more finding follows', 'more findings follow')} from this (${kinds})`,
  ];
  return [
    `  ${findingLine(first, coloured)}`,
    ...more.flatMap((text) => (text ? ' '.repeat(MESSAGE_COLUMN) + text : [])),
  ];
}

function findingLines(groups: readonly FindingGroup[], coloured: boolean): string[] {
  const lines = groups.slice(0, GROUPS_SHOWN).flatMap((group) => groupLines(group, coloured));
  const hidden = groups.slice(GROUPS_SHOWN).flatMap(({ alike, consequences }) => [...alike, ...consequences]).length;
  if (hidden > 0) lines.push(`  ... and ${hidden} more; --json lists all`);
  return lines.length > 0 ? ['', ...lines] : [];
}

function disabledLine({ disabled = [] }: Report): string | undefined {
  const spans = disabled
    .slice(0, SPANS_SHOWN)
    .map(({ start, end, state = '' }) => `${start.toFixed(2)}-${end.toFixed(2)} s ${state}`.trim());
  return spans[0] && `${disabledText(disabled)}: ${spans.join(', ')}${disabled.length > SPANS_SHOWN ? ', ...' : ''}`;
}

function factLines(report: Report): string[] {
  const { units, conditioning, simulated, timing, pathError, coverage, link } = report;
  const gap = ({ position, angle }: Gap): string =>
    `${figure(position, 2)} ${units.length}, ${figure(angle, 2)} ${units.angle}`;
  const share = figure((100 * conditioning.least) / conditioning.home, 2);
  const physics = report.fidelity !== 'kinematic' && simulated !== 0;
  const facts = {
    'cycle time':
      timing &&
      `${figure(timing.cycleTime)} s${timing.limitingDrive ? `, limited by drive ${timing.limitingDrive}` : ''}`,
    'too fast': timing?.slowBy && `slow it by a factor of ${timing.slowBy} to keep the drives within their limits`,
    'path error':
      pathError &&
      (pathError.line
        ? `at most ${figure(pathError.distance, 2)} ${units.length} from the written path (line ${pathError.line})`
        : 'none: the checked path is the written one'),
    conditioning: `at least ${figure(conditioning.least, 2)}, ${share} % of its value at home`,
    'free turn': report.turn && `from ${figure(report.turn.min, 3)} to ${figure(report.turn.max, 3)} ${units.angle}`,
    parasitic: parasiticText(report),
    clearance: clearanceText(report),
    'rod forces': rodsText(report),
    simulated:
      simulated !== undefined && `${figure(100 * simulated, 2)} % with physics, and the rest by inverse dynamics`,
    deviation: physics && `at most ${gap(report.deviation)}`,
    coverage: coverage !== undefined && `${Math.floor(100 * coverage)} % of the feedback was compared with the twin`,
    instrument: instrumentText(report),
    closure: physics && `at most ${gap(report.closure)} (the twin's own error)`,
    'not enabled': disabledLine(report),
    link:
      link &&
      `${link.lost} lost, ${link.duplicates} duplicated, ${link.reordered} reordered, ${link.malformed} malformed`,
    session: report.session,
  };
  return Object.entries(facts).flatMap(([name, text]) => (text ? [`  ${name.padEnd(13)} ${printable(text)}`] : []));
}

export function reportText(report: Report, coloured = false): string {
  const groups = findingGroups(report.findings);
  const count = groups.flatMap(({ alike }) => alike).length;
  const title = `${printable(report.machine)}, ${report.run}: ${count > 0 ? counted(count, 'finding') : 'no findings'}`;
  return [
    `${badge(report.verdict, coloured)}  ${title} in ${figure(report.duration)} s (${report.samples} samples)`,
    ...findingLines(groups, coloured),
    '',
    ...(report.drives ? [...tableLines(usageTable(report.drives)).map((line) => `  ${line}`), ''] : []),
    ...factLines(report),
    ...report.warnings.map((warning) => `  note: ${printable(warning)}`),
  ].join('\n');
}
