import { meanOf } from '../../geometry/statistics.ts';
import type { Machine } from '../../machine/machine.ts';
import { LiveCheck } from '../../pipeline/live-check.ts';
import type { Comparison } from '../../records/comparison.ts';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Gap } from '../../records/report.ts';
import type { Sink } from '../../records/sink.ts';
import type { Excerpt } from './excerpts.ts';

/** Seconds without a comparison that end a run of them: longer than the slowest feedback's period. */
const BREAK = 0.25;

/** What the twin of a machine makes of a recording, in SI units. */
export class Replayed implements Sink {
  /** Each run is without a break. */
  readonly runs: Comparison[][] = [];
  readonly findings: Finding[] = [];
  readonly warnings = new Set<string>();
  /** The most by which the deviation passed the allowance for motion. */
  readonly excess: Gap = { position: 0, angle: 0 };

  /** The share of the residuals that was put down to setpoints and times that are not known exactly. */
  get excusedShare(): number {
    const shares = this.runs
      .flat()
      .flatMap(({ reading, expected, explained }) =>
        Array.from(reading, (value, i) => Math.min(1, Math.abs((explained?.[i] ?? 0) / (value - expected[i]))) || 0),
      );
    return meanOf(shares);
  }

  add(comparison: Comparison): void {
    const sinceLast = comparison.t - (this.runs.at(-1)?.at(-1)?.t ?? Infinity);
    if (sinceLast < 0 || sinceLast > BREAK) this.runs.push([]);
    this.runs[this.runs.length - 1].push(comparison);
  }

  frame(frame: Frame): void {
    for (const measure of ['position', 'angle'] as const) {
      const excess = frame[`${measure}Deviation`] - frame[`${measure}Allowance`];
      if (excess > this.excess[measure]) this.excess[measure] = excess;
    }
  }
}

/** Runs a recording past the twin of a machine, as a replay does. */
export async function replayed(machine: Machine, excerpts: readonly Excerpt[]): Promise<Replayed> {
  const sink = new Replayed();
  for (const { inputs, origin } of excerpts) {
    const live = await LiveCheck.create({ run: 'replay', machine, fidelity: 'standard', startedAt: 0 }, sink, origin);
    live.onComparison = (comparison) => sink.add(comparison);
    try {
      for (const input of inputs) live.push(input);
      const { findings, warnings } = live.finish();
      sink.findings.push(...findings);
      for (const warning of warnings) sink.warnings.add(warning);
    } finally {
      live.free();
    }
  }
  return sink;
}
