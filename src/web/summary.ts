import { disabledText, type Gap, type Report, type RunKind } from '../records/report.ts';
import { instrumentText } from '../reports/instrument-text.ts';
import { clearanceText, parasiticText } from '../reports/usage-table.ts';
import { counted, figure } from '../text/wording.ts';
import type { Summary } from './page-data.ts';

export const RUN_NAMES: Record<RunKind, string> = {
  'dry-run': 'Dry run',
  mirror: 'Mirror',
  replay: 'Replay',
  simulate: 'Simulation',
};

/** "1 failure, 2 warnings". What merely follows from a failure is not counted. */
export function tally(all: Report['findings']): string {
  const findings = all.filter(({ followsFrom }) => followsFrom === undefined);
  const failures = findings.filter(({ severity }) => severity === 'fail').length;
  const warnings = findings.length - failures;
  const parts = [failures && counted(failures, 'failure'), warnings && counted(warnings, 'warning')];
  return parts.filter(Boolean).join(', ') || 'No findings';
}

export function summaryOf(report: Report): Summary {
  const { units, conditioning, timing, pathError, coverage, link } = report;
  const gap = ({ position, angle }: Gap): string =>
    `${figure(position, 2)} ${units.length}, ${figure(angle, 2)}${units.angle === 'deg' ? '°' : ' rad'}`;
  const physics = report.fidelity !== 'kinematic';
  const facts = {
    'Largest deviation': report.deviation.position > 0 && gap(report.deviation),
    'Outside instrument': instrumentText(report),
    "Twin's own error": physics && gap(report.closure),
    'Least conditioning': `${figure((100 * conditioning.least) / conditioning.home, 2)} % of home`,
    'Off the written path':
      pathError?.line && `${figure(pathError.distance, 2)} ${units.length}, line ${pathError.line}`,
    'Feedback compared': coverage !== undefined && `${Math.floor(100 * coverage)} %`,
    'Parasitic motion': parasiticText(report),
    'Least clearance': clearanceText(report),
    'Limiting drive': timing?.limitingDrive,
    'Too fast by': timing?.slowBy && `a factor of ${timing.slowBy}`,
    'Not enabled': disabledText(report.disabled),
    Messages: link && `${link.lost} lost, ${link.malformed} malformed`,
    Samples: `${report.samples}, ${report.fidelity} fidelity`,
  };
  return {
    verdict: report.verdict,
    headline: `${tally(report.findings)} in ${figure(report.duration)} s`,
    facts: Object.entries(facts).flatMap(([name, text]): Summary['facts'] => (text ? [[name, String(text)]] : [])),
    notes: report.warnings,
  };
}

/** Of a run that has no report. It can be known to have failed, but not to have passed. */
export function unfinishedSummary(episodes: Report['findings']): Summary {
  return {
    verdict: episodes.some(({ severity }) => severity === 'fail') ? 'fail' : undefined,
    headline: `${tally(episodes)} before the record ends`,
    facts: [],
    notes: ['This run has no proper end: it broke off, or was still being recorded.'],
  };
}
