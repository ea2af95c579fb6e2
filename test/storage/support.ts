import { Frame } from '../../src/records/frame.ts';
import { reportOf } from '../../src/records/report.ts';
import type { Input } from '../../src/records/sample.ts';
import type { RunHeader } from '../../src/records/sink.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { SessionReader } from '../../src/storage/session/reader.ts';
import { SessionWriter } from '../../src/storage/session/writer.ts';
import { scratch } from '../support/cli.ts';

export const hexapod = loadMachine('hexapod');
export const START = 1_780_000_000.25;
export const mirrorHeader = () =>
  ({ run: 'mirror', machine: hexapod, fidelity: 'standard', startedAt: START }) as const;

export const finding = {
  id: 1,
  kind: 'deviation',
  check: 'pose',
  severity: 'fail',
  drive: 2,
  start: 0.01,
  end: 0.02,
  ongoing: false,
  worst: 1.5,
  limit: 1,
  unit: 'mm',
  message: 'drive 2 is off',
} as const;

export const report = () =>
  reportOf(hexapod, {
    run: 'mirror',
    fidelity: 'standard',
    duration: 1,
    samples: 3,
    findings: [finding],
    deviation: { position: 0.0015, angle: 0 },
  });

export function sampleAt(n: number, stream: 'setpoint' | 'feedback' = 'feedback'): Input {
  const received = START + n / 1000;
  return { stream, received, stamp: received - 0.002, seq: n, q: hexapod.home.drives.map((q) => q + n * 1e-7) };
}

/** A frame whose values all differ, and are all exact in single precision. */
export function frameAt(t: number) {
  const frame = new Frame(6);
  let next = 0;
  for (const [key, value] of Object.entries(frame)) {
    if (typeof value === 'number') Object.assign(frame, { [key]: ++next });
    else value.set(value.map(() => ++next / 8));
  }
  return Object.assign(frame, { t });
}

/** Writes a finished session, and returns its path. */
export function record(
  write: (writer: SessionWriter) => void,
  { header = mirrorHeader(), partBytes }: { header?: RunHeader; partBytes?: number } = {},
) {
  const writer = new SessionWriter(header, scratch(), partBytes);
  write(writer);
  writer.close(report());
  return writer.path;
}

export function readAll(path: string, types?: Parameters<SessionReader['records']>[0]) {
  const reader = new SessionReader(path);
  try {
    return { reader, records: [...reader.records(types)] };
  } finally {
    reader.close();
  }
}

export const inputsOf = (path: string) =>
  readAll(path).records.flatMap((entry) => (entry.type === 'input' ? [entry.input] : []));
