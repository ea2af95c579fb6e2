import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { TextSource } from '../text/text-source.ts';
import type { Fidelity } from './fidelity.ts';
import type { Finding } from './finding.ts';
import type { Frame } from './frame.ts';
import type { LoadChange } from './load-change.ts';
import type { Report, RunKind } from './report.ts';
import type { Input, LinkHealth } from './sample.ts';
import type { Target } from './target.ts';

/** What the targets of a program mean. */
export type TargetHeader = {
  format: TargetFormat;
  /** Seconds between targets. The first is at 0, and the last is the first at or after the program's end. */
  period: number;
  /** True if the program states its own times, so that it can be too fast. */
  timed: boolean;
  /** The seconds of its briefest move or period, if it says. */
  shortestMove?: number;
  /** In order of time. */
  loads?: readonly LoadChange[];
};

/** What is known of a run before it starts. */
export interface RunHeader {
  run: RunKind;
  machine: Machine;
  fidelity: Fidelity;
  /** Unix seconds at time 0 of the run. A run with no clock of its own is stamped from when it began. */
  startedAt: number;
  /** Of a run that is fed with targets. */
  targets?: TargetHeader;
  /** The program that the lines of targets and findings refer to. */
  program?: TextSource;
}

/** Something that follows a run. Its calls must return quickly, and copy what they keep of targets and frames. */
export interface Sink {
  /** What went in: targets in a dry run, inputs in a mirror. */
  target?(target: Target): void;
  input?(input: Input): void;
  /** What came out. */
  frame?(frame: Frame): void;
  finding?(finding: Finding): void;
  health?(health: LinkHealth): void;
  /** The run is over. A sink may add to the report's `session` and `warnings`. There is none if the run broke off. */
  close?(report?: Report): void | Promise<void>;
}

/** One sink that feeds several, and closes them in order. One that fails to close does not keep the rest open. */
export function allOf(sinks: readonly Sink[]): Required<Sink> {
  return {
    target(target) {
      for (const sink of sinks) sink.target?.(target);
    },
    input(input) {
      for (const sink of sinks) sink.input?.(input);
    },
    frame(frame) {
      for (const sink of sinks) sink.frame?.(frame);
    },
    finding(finding) {
      for (const sink of sinks) sink.finding?.(finding);
    },
    health(health) {
      for (const sink of sinks) sink.health?.(health);
    },
    async close(report) {
      const errors: unknown[] = [];
      for (const sink of sinks)
        await (async () => sink.close?.(report))().catch((error: unknown) => errors.push(error));
      if (errors.length > 0) throw errors[0];
    },
  };
}
