import type { Verdict } from '../../records/finding.ts';
import type { Report, RunKind } from '../../records/report.ts';
import type { SessionReader } from './reader.ts';
import { Tally } from './tally.ts';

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
  reader.seekLastPart();
  const lastPart = reader.position;
  if (reader.seekLastChunk())
    for (const record of reader.records(['report'])) if (record.type === 'report') return record.report;
  reader.seek(lastPart);
  // A part of version 1 does not say what came before it.
  if (!reader.currentPart.before) reader.seek(start);
  return undefined;
}

const figuresOf = ({ duration, samples, verdict, findings }: Report): Figures => ({
  duration,
  samples,
  verdict,
  findings: findings.length,
});

function figuresSoFar(reader: SessionReader): Figures {
  const tally = new Tally(reader.currentPart.before);
  for (const record of reader.records(['target', 'input', 'finding', 'report'])) {
    if (record.type === 'report') return figuresOf(record.report);
    if (record.type === 'finding') tally.finding(record.finding);
    else if (record.type === 'target') tally.target(record.target);
    else if (record.type === 'input') tally.input(record.input);
  }
  const { samples, verdict, findings, lastTime } = tally;
  const { targets, startedAt } = reader.header;
  const duration = lastTime === undefined ? 0 : lastTime - (targets ? 0 : startedAt);
  return { duration: Number(duration.toFixed(6)), samples, verdict, findings };
}

/** Of a finished session this reads only the head and the end. Of any other, the last part is read through. */
export function summaryOf(reader: SessionReader): SessionSummary {
  const report = reportAtEnd(reader);
  const figures = report ? figuresOf(report) : figuresSoFar(reader);
  const { machine, run, startedAt } = reader.header;
  return { machine: machine.name, run, startedAt, ...figures, complete: report !== undefined };
}
