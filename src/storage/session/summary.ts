import { type Verdict, verdictOf } from '../../records/finding.ts';
import type { Report, RunKind } from '../../records/report.ts';
import type { SessionReader } from './reader.ts';

/** A session in a line. Of one that is not complete, the figures are those so far. */
export interface SessionSummary {
  machine: string;
  run: RunKind;
  /** Unix seconds at time 0. */
  startedAt: number;
  duration: number;
  samples: number;
  verdict: Verdict;
  findings: number;
  /** False while it is running, and if it was cut or broke off. */
  complete: boolean;
}

type Figures = Pick<SessionSummary, 'duration' | 'samples' | 'verdict' | 'findings'>;

function reportAtEnd(reader: SessionReader): Report | undefined {
  const start = reader.position;
  if (reader.seekEnd())
    for (const record of reader.records(['report'])) if (record.type === 'report') return record.report;
  reader.seek(start);
  return undefined;
}

const figuresOf = ({ duration, samples, verdict, findings }: Report): Figures => ({
  duration,
  samples,
  verdict,
  findings: findings.length,
});

function figuresSoFar(reader: SessionReader): Figures {
  const figures: Figures = { duration: 0, samples: 0, verdict: 'pass', findings: 0 };
  let newest = 0;
  for (const record of reader.records(['target', 'input', 'finding', 'report'])) {
    if (record.type === 'report') return figuresOf(record.report);
    if (record.type === 'finding') {
      if (record.finding.id > newest) figures.findings++;
      newest = Math.max(newest, record.finding.id);
      if (figures.verdict !== 'fail') figures.verdict = verdictOf([record.finding]);
    } else if (record.type === 'target') {
      figures.samples++;
      figures.duration = record.target.t;
    } else if (record.type === 'input' && record.input.stream !== 'link') {
      if (record.input.stream === 'feedback') figures.samples++;
      figures.duration = record.input.received - reader.header.startedAt;
    }
  }
  return { ...figures, duration: Number(figures.duration.toFixed(6)) };
}

/** Of a finished session this reads only the head and the end. Any other is read through. */
export function summaryOf(reader: SessionReader): SessionSummary {
  const report = reportAtEnd(reader);
  const figures = report ? figuresOf(report) : figuresSoFar(reader);
  const { machine, run, startedAt } = reader.header;
  return { machine: machine.name, run, startedAt, ...figures, complete: report !== undefined };
}
