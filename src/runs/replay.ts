import { setImmediate, setTimeout } from 'node:timers/promises';
import { periodFor } from '../pipeline/program-check.ts';
import { inputCheck, type ReplayCheck, targetCheck } from '../pipeline/replay-checks.ts';
import type { Fidelity } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import type { Input } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import type { Target } from '../records/target.ts';
import { openSource, type Source, type SourceOptions } from '../storage/replay-source.ts';
import { InputError } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';
import { type OutputOptions, openOutputs } from './outputs.ts';

export interface ReplayOptions extends SourceOptions, OutputOptions {
  /** By default as recorded, and `standard` for a log. */
  fidelity?: Fidelity;
  /** 1 is real time. By default it runs as fast as it can. */
  speed?: number;
  /** Ends the replay early, with a report of what was done. */
  signal?: AbortSignal;
  /** Gives a further sink, once the header is known. */
  follow?(header: RunHeader): Sink | undefined;
  /** Hears the mapping that was proposed for a log, as the text of its file. */
  onProposal?(mapping: string): void;
  /** Hears the share that is done, from 0 to 1, many times a second. */
  onProgress?(share: number): void;
}

/** Milliseconds of work after which the event loop gets a turn, for signals, servers and uploads. */
const TURN_EVERY = 20;
/** Milliseconds. A paced replay waits no less, which timers cannot, and passes over the rest of a longer silence. */
const SHORTEST_WAIT = 4;
const LONGEST_WAIT = 2000;
/** Seconds. Unix times are exact to a quarter of a microsecond, so a sample at the end of a range may seem outside it. */
const ROUNDING = 1e-6;

interface Range {
  from: number;
  to: number;
}

function rangeOf({ from, to }: SourceOptions, { startedAt }: RunHeader): Range {
  const seconds = (at: number | Date): number => (at instanceof Date ? at.getTime() / 1000 - startedAt : at);
  const range = { from: seconds(from ?? -Infinity), to: seconds(to ?? Infinity) };
  if (range.from < range.to) return range;
  throw new InputError('--from is not before --to', 'Give the earlier time first.');
}

function fidelityOf({ targets, fidelity: recorded }: RunHeader, fidelity = recorded): Fidelity {
  if ((fidelity === 'kinematic' || fidelity === 'auto') && !targets)
    throw new InputError('a machine is compared with a twin, which needs physics', 'Use --fidelity fast.');
  if (fidelity !== 'kinematic' && targets && targets.period > periodFor(fidelity)) {
    const how = recorded === 'kinematic' ? 'without physics' : `at ${recorded} fidelity`;
    const problem = `this dry run was recorded ${how}, at too few points for ${fidelity}`;
    throw new InputError(problem, 'Dry-run the program itself at that fidelity.');
  }
  return fidelity;
}

/** Feeds the check up to the end of the range. Returns the time of the last item that it was given, or NaN. */
async function feed(
  source: Source,
  check: ReplayCheck<Input | Target>,
  range: Range,
  options: ReplayOptions,
): Promise<number> {
  const { speed, signal, onProgress } = options;
  let turnAt = performance.now() + TURN_EVERY;
  /** The clock's milliseconds at time 0. */
  let zero: number | undefined;
  let last = Number.NaN;
  for await (const page of source.pages) {
    for (const item of page) {
      const t = check.timeOf(item);
      if (t > range.to + ROUNDING || signal?.aborted) return last;
      const now = performance.now();
      let wait = 0;
      if (speed !== undefined && t >= Math.max(0, range.from)) {
        const due = (1000 * t) / speed;
        zero = Math.min(zero ?? now - due, now + LONGEST_WAIT - due);
        wait = zero + due - now;
      }
      if (wait >= SHORTEST_WAIT || now >= turnAt) {
        onProgress?.(Math.max(source.progress(), t / range.to));
        await (wait >= SHORTEST_WAIT ? setTimeout(wait) : setImmediate());
        turnAt = performance.now() + TURN_EVERY;
      }
      check.push(item);
      last = t;
    }
  }
  return last;
}

function refuseEmpty(file: string, { startedAt }: RunHeader, range: Range, last: number): never {
  if (range.from === -Infinity && range.to === Infinity)
    throw new InputError('there is nothing to replay: it has no samples', 'Choose another recording.', { file });
  const end = Number.isNaN(last) ? '' : `, and its last sample before --from is at ${figure(last)} s`;
  const cure = `The recording's time 0 is ${new Date(startedAt * 1000).toISOString()}${end}.`;
  throw new InputError('there are no samples between --from and --to', cure, { file });
}

/** Runs a session file, a CSV log, or what InfluxDB holds of a session or a machine, through the twin again. */
export async function replay(name: string, options: ReplayOptions = {}): Promise<Report> {
  const source = await openSource(name, options);
  if (source.proposal) options.onProposal?.(source.proposal);
  const header: RunHeader = { ...source.header, run: 'replay', fidelity: fidelityOf(source.header, options.fidelity) };
  const { targets } = header;
  const range = rangeOf(options, header);
  const from = range.from - ROUNDING;
  const follower = options.follow?.(header);
  const sink = await openOutputs(header, options, follower && [follower]);
  let check: ReplayCheck<Input | Target> | undefined;
  let report: Report | undefined;
  try {
    check = await (targets ? targetCheck({ ...header, targets }, sink, from) : inputCheck(header, sink, from));
    const last = await feed(source, check, range, options);
    const stopped = options.signal?.aborted ? [`the replay was stopped at ${figure(last)} s`] : [];
    if (!(last >= from)) refuseEmpty(name, header, range, last);
    report = check.finish(source.report);
    report.warnings.push(...source.warnings, ...stopped);
    return report;
  } finally {
    check?.free();
    await sink.close(report);
  }
}
