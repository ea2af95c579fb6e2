// The checks of a dry run and of a mirror, as a replay feeds them.

import type { Machine } from '../machine/machine.ts';
import { loadRapier } from '../physics/rapier.ts';
import { verdictOf } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { Input, Sample } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import type { Target } from '../records/target.ts';
import { figure } from '../text/wording.ts';
import { LiveCheck } from './live-check.ts';
import { type DryRunHeader, ProgramCheck } from './program-check.ts';

export interface ReplayCheck<Item> {
  /** Seconds on the recording's axis. */
  timeOf(item: Item): number;
  push(item: Item): void;
  /** `original` is the report of the recorded run, if that was replayed to its end. */
  finish(original?: Report): Report;
  free(): void;
}

/** Keeps what still holds after an input: the machine's state, and values that are published only on change. */
function remember(input: Input, standing: Map<string, Input>, { mqtt }: Machine): void {
  if (input.stream === 'link' && (input.event === 'enabled' || input.event === 'disabled'))
    standing.set('state', input);
  if (input.stream === 'link' || !mqtt[input.stream]?.onChange) return;
  const { stream, received } = input;
  const before = standing.get(stream) as Sample | undefined;
  standing.set(stream, {
    stream,
    received,
    q: input.q.map((value, i) => (Number.isNaN(value) ? (before?.q[i] ?? value) : value)),
  });
}

/** From `from` on. The machine is joined there, as a mirror joins one that is moving. */
export async function inputCheck(header: RunHeader, sink: Required<Sink>, from: number): Promise<ReplayCheck<Input>> {
  const check = await LiveCheck.create(header, sink, header.startedAt);
  const timeOf = (input: Input): number => input.received - header.startedAt;
  const standing = new Map<string, Input>();
  return {
    timeOf,
    push(input) {
      // A session may be replayed with a machine file that has no instrument.
      if (input.stream === 'measurement' && !header.machine.instrument) return;
      if (timeOf(input) < from) {
        remember(input, standing, header.machine);
        return;
      }
      const earlier = [...standing.values()].map((each) => ({ ...each, received: input.received }));
      standing.clear();
      for (const taken of [...earlier, input]) {
        sink.input(taken);
        check.push(taken);
      }
    },
    finish: () => check.finish(),
    free: () => check.free(),
  };
}

/** The twin of a dry run starts at rest, so it is run from the start, and what it finds before `from` is left out. */
export async function targetCheck(
  header: DryRunHeader,
  sink: Required<Sink>,
  from: number,
): Promise<ReplayCheck<Target>> {
  // With Rapier loaded beforehand, no step has to wait for it.
  if (header.fidelity === 'auto') await loadRapier();
  const check = await ProgramCheck.create(header, {
    frame: (frame) => frame.t >= from && sink.frame(frame),
    finding: (finding) => finding.end >= from && sink.finding(finding),
  });
  let before = 0;
  return {
    timeOf: ({ t }) => t,
    push(target) {
      if (target.t < from) before++;
      sink.target(target);
      void check.step(target);
    },
    finish(original) {
      const limitingDrive = original?.timing?.limitingDrive;
      const report = check.finish(limitingDrive === undefined ? undefined : limitingDrive - 1);
      if (original?.pathError) report.pathError = original.pathError;
      if (before === 0) return report;
      const findings = report.findings.filter(({ end }) => end >= from);
      const note = `the findings are those from ${figure(from)} s on; the other figures are from the program's start`;
      const warnings = [...report.warnings, note];
      return { ...report, verdict: verdictOf(findings), samples: report.samples - before, findings, warnings };
    },
    free: () => check.free(),
  };
}
