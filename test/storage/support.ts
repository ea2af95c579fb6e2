import { readFileSync } from 'node:fs';
import { parse } from '@foxglove/rosmsg';
import { MessageReader } from '@foxglove/rosmsg2-serialization';
import { McapIndexedReader, TempBuffer } from '@mcap/core';
import * as z from 'zod';
import { Frame } from '../../src/records/frame.ts';
import { reportOf } from '../../src/records/report.ts';
import type { Input } from '../../src/records/sample.ts';
import type { RunHeader } from '../../src/records/sink.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { decompress } from '../../src/storage/session/compression.ts';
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

export const health = {
  ...{ t: 1, connected: true, setpoints: 1, feedback: 2, setpointRate: 3, feedbackRate: 4, lost: 5, duplicates: 6 },
  ...{ reordered: 7, malformed: 8, age: 9, latency: Number.NaN, jitter: 10 },
};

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
    // These are stored only for a machine with an instrument.
    if (key.includes('Disagreement')) continue;
    if (typeof value === 'number') Object.assign(frame, { [key]: ++next });
    else value.set(value.map(() => ++next / 8));
  }
  return Object.assign(frame, { t });
}

/** Writes a finished session, and returns its path. */
export function record(
  write: (writer: SessionWriter) => void,
  {
    header = mirrorHeader(),
    partBytes,
    folder = scratch(),
  }: { header?: RunHeader; partBytes?: number; folder?: string } = {},
) {
  const writer = new SessionWriter(header, folder, { part: { bytes: partBytes } });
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

/** Reads a file by its index, with the libraries and in the way that Foxglove and Lichtblick do. */
export async function decodedByOthers(path: string) {
  const reader = await McapIndexedReader.Initialize({
    readable: new TempBuffer(readFileSync(path)),
    decompressHandlers: { zstd: (bytes, size) => decompress(bytes, Number(size)) },
  });
  const decoders = new Map();
  for (const [id, { schemaId, messageEncoding }] of reader.channelsById) {
    const schema = Buffer.from(reader.schemasById.get(schemaId).data).toString();
    if (messageEncoding === 'cdr') {
      const cdr = new MessageReader(parse(schema, { ros2: true }));
      decoders.set(id, (data) => cdr.readMessage(data));
    } else {
      // A key that is null is not known, and counts as absent.
      const json = z.fromJSONSchema(JSON.parse(schema));
      decoders.set(id, (data) =>
        json.parse(JSON.parse(Buffer.from(data).toString(), (_, value) => value ?? undefined)),
      );
    }
  }
  const messages = [];
  for await (const { channelId, data, logTime } of reader.readMessages({ validateCrcs: true })) {
    messages.push({ topic: reader.channelsById.get(channelId).topic, logTime, value: decoders.get(channelId)(data) });
  }
  const all = (name: string) => messages.filter(({ topic }) => topic === name);
  return { reader, messages, all, on: (name: string) => all(name)[0] };
}
