import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Machine } from '../machine/machine.ts';
import type { Report } from '../records/report.ts';
import type { Input } from '../records/sample.ts';
import type { RunHeader } from '../records/sink.ts';
import type { Target } from '../records/target.ts';
import { InputError } from '../text/input-error.ts';
import { quote } from '../text/wording.ts';
import { Bag } from './bags/bag.ts';
import { CONVERT } from './bags/joint-states.ts';
import { LogFile, type LogOptions } from './logs/log.ts';
import { outageText } from './session/description.ts';
import { isMcapFile } from './session/magic.ts';
import { ForeignMcapError } from './session/part-reader.ts';
import { type RecordType, SessionReader, type SessionRecord } from './session/reader.ts';
import { Tally } from './session/tally.ts';

export interface RecordingOptions extends LogOptions {
  /** Needed for a log or a bag. For a session it replaces the machine that was recorded. */
  machine?: Machine;
}

/** What went into a run: a session file, or a machine's own log or bag. It streams, and can be read any number of times. */
export interface Recording {
  header: RunHeader;
  /** Of a dry run, which has `header.targets`. */
  targets(): Iterable<Target>;
  /** Of anything else. Time 0 is at `header.startedAt`. */
  inputs(): Iterable<Input>;
  /** The share of the present reading that is done, from 0 to 1. */
  progress(): number;
  /** What was assumed, skipped or missing. Complete once the end has been read. */
  readonly warnings: readonly string[];
  /** The report that a session ends with, once that has been read. */
  readonly report?: Report;
  /** The mapping by which a log is read, as the text of its file, if it was proposed and is worth showing. */
  proposal?: string;
}

/** The header with another machine, which must take the same sort of values. */
export function withMachine(header: RunHeader, machine: Machine, file: string): RunHeader {
  const drivesOf = ({ drives }: Machine): string =>
    `${drives.length} ${drives[0].quantity === 'angle' ? 'turning' : 'linear'} drives`;
  const posed = header.targets?.format.space === 'pose' && header.machine.drives.length === machine.drives.length;
  if (posed || drivesOf(header.machine) === drivesOf(machine)) return { ...header, machine };
  const problem = `it was recorded with ${drivesOf(header.machine)}, and ${quote(machine.name)} has ${drivesOf(machine)}`;
  throw new InputError(problem, 'Give a machine of the same kind, or none.', { file });
}

/** What there is to say of a session that has been read as far as it goes. */
export function shortcomingsOf({ description, finished, missingPart, skippedParts, outages }: SessionReader): string[] {
  const notes = description.part > 1 ? [`this is the session from its part ${description.part} on`] : [];
  for (const [first, last] of skippedParts)
    notes.push(`${first === last ? `part ${first} is` : `parts ${first} to ${last} are`} missing from the session`);
  for (const outage of outages.values()) notes.push(outageText(outage));
  if (missingPart) return [...notes, `the session goes on in ${missingPart}, which is missing`];
  return finished ? notes : [...notes, 'the session is cut off or still being written, and was read as far as it goes'];
}

/** Where the parts before one are missing, link events stand in for them: the gap, and the states that they left. */
function* bridged(reader: SessionReader, types: readonly RecordType[]): Generator<SessionRecord> {
  let part = 0;
  let last: number | undefined;
  for (let records = reader.read(types); records; records = reader.read(types)) {
    for (const record of records) {
      if (record.type === 'input') {
        const { received } = record.input;
        const { part: current, before } = reader.currentPart;
        if (current > part + 1) {
          const tally = new Tally(before);
          const events = last === undefined ? tally.restatement(received) : tally.bridge(last, received);
          for (const input of events) yield { type: 'input', input };
        }
        part = current;
        last = received;
      }
      yield record;
    }
  }
}

function openSession(path: string, { machine, map, rate }: RecordingOptions): Recording {
  const first = new SessionReader(path);
  first.close();
  if (map !== undefined || rate !== undefined)
    throw new InputError('--map and --rate are for CSV logs, and this is a session', 'Leave them out.', { file: path });
  let reader: SessionReader | undefined;
  function* records(type: 'target' | 'input'): Generator<SessionRecord> {
    const current = new SessionReader(path);
    reader = current;
    try {
      for (const record of bridged(current, [type, 'report'])) {
        if (record.type === 'report') recording.report = record.report;
        else yield record;
      }
      recording.warnings = shortcomingsOf(current);
    } finally {
      current.close();
    }
  }
  const recording = {
    header: machine ? withMachine(first.header, machine, path) : first.header,
    *targets() {
      for (const record of records('target')) if (record.type === 'target') yield record.target;
    },
    *inputs() {
      for (const record of records('input')) if (record.type === 'input') yield record.input;
    },
    progress: () => reader?.progress() ?? 0,
    warnings: [] as string[],
    report: undefined as Report | undefined,
  };
  return recording;
}

function openLog(path: string, { machine, ...options }: RecordingOptions): Recording {
  if (!machine) throw new InputError('a log does not say what machine it is of', 'Add --machine.', { file: path });
  const log = new LogFile(path, machine, options);
  return {
    header: { run: 'replay', machine, fidelity: 'standard', startedAt: log.startedAt },
    targets: () => [],
    inputs: () => log.inputs(),
    progress: () => log.progress,
    get warnings() {
      return log.warnings;
    },
    proposal: log.proposal,
  };
}

function openBag(path: string, { machine, map, rate }: RecordingOptions): Recording {
  if (!machine)
    throw new InputError(
      'this is not a session, so it does not say what machine it is of',
      'If it is a ROS 2 bag, add --machine.',
      { file: path },
    );
  if (rate !== undefined)
    throw new InputError('--rate is for CSV logs, and a bag has its own times', 'Leave it out.', { file: path });
  const bag = new Bag(path, machine, map);
  const { startedAt, warnings, proposal } = bag;
  const header: RunHeader = { run: 'replay', machine, fidelity: 'standard', startedAt };
  return { header, targets: () => [], inputs: () => bag.inputs(), progress: () => bag.progress, warnings, proposal };
}

/**
 * Opens a session file, whole or cut, a CSV log, or a ROS 2 bag. Anything wrong with it is an InputError, now or as it
 * is read.
 */
export function openRecording(path: string, options: RecordingOptions = {}): Recording {
  if (existsSync(join(path, 'metadata.yaml'))) return openBag(path, options);
  if (/\.(db3|mcap\.zstd)$/i.test(path)) throw new InputError('this bag is not plain MCAP', CONVERT, { file: path });
  if (!isMcapFile(path) && !/\.mcap$/i.test(path)) return openLog(path, options);
  try {
    return openSession(path, options);
  } catch (error) {
    if (error instanceof ForeignMcapError) return openBag(path, options);
    throw error;
  }
}
