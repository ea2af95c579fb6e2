import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, copyFileSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { McapStreamReader, McapWriter, TempBuffer } from '@mcap/core';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openOutputs } from '../../src/runs/outputs.ts';
import { compress, decompress } from '../../src/storage/session/compression.ts';
import { partPath } from '../../src/storage/session/description.ts';
import { PartReader } from '../../src/storage/session/part-reader.ts';
import { SessionReader } from '../../src/storage/session/reader.ts';
import { SessionWriter } from '../../src/storage/session/writer.ts';
import { InputError } from '../../src/text/input-error.ts';
import { textSource } from '../../src/text/text-source.ts';
import { reference, root, scratch, scratchFile } from '../support/cli.ts';
import {
  decodedByOthers,
  finding,
  frameAt,
  health,
  hexapod,
  inputsOf,
  mirrorHeader,
  readAll,
  record,
  report,
  START,
  sampleAt,
} from './support.ts';

const targets = { format: { space: 'pose', angles: 'rpy', partial: false }, period: 0.005, timed: true } as const;
const dryHeader = { ...mirrorHeader(), run: 'dry-run', fidelity: 'kinematic', targets } as const;
const withEffort = { ...sampleAt(1), effort: Float64Array.of(1, 2, 3, 4, 5, 6) };

function everything(writer: SessionWriter) {
  writer.input({ stream: 'link', event: 'up', received: START - 1 });
  writer.input(sampleAt(0, 'setpoint'));
  writer.input(withEffort);
  writer.frame(frameAt(0.01));
  writer.finding(finding);
  writer.health(health);
}

const many = (count: number) => (writer: SessionWriter) => {
  for (let n = 0; n < count; n++) writer.input(sampleAt(n));
};

describe('a finished session', () => {
  test('gives back its header and every record in order', () => {
    const path = record(everything, { header: { ...mirrorHeader(), program: textSource('a.ngc', 'G0 X1\nM2') } });
    const { reader, records } = readAll(path);
    expect(reader.finished).toBe(true);
    expect(reader.header).toMatchObject({ run: 'mirror', fidelity: 'standard', startedAt: START });
    expect(reader.header.machine.source).toBe(hexapod.source);
    expect([...reader.header.program.lines()]).toEqual(['G0 X1', 'M2']);
    expect(records).toEqual([
      { type: 'input', input: { stream: 'link', event: 'up', received: START - 1 } },
      { type: 'input', input: sampleAt(0, 'setpoint') },
      { type: 'input', input: withEffort },
      { type: 'frame', frame: frameAt(0.01) },
      { type: 'finding', finding },
      { type: 'health', health },
      { type: 'report', report: { ...report(), session: path } },
    ]);
  });

  test('keeps inputs bit for bit', () => {
    const six = fc.float64Array({ minLength: 6, maxLength: 6 });
    const sample = fc.record(
      {
        stream: fc.constantFrom('setpoint', 'feedback'),
        received: fc.double({ min: -1e9, max: 4e9, noNaN: true }),
        q: six,
        stamp: fc.double({ noNaN: true }),
        seq: fc.maxSafeNat(),
        effort: six,
      },
      { requiredKeys: ['stream', 'received', 'q'], noNullPrototype: true },
    );
    const inputs = fc.sample(sample, { seed: 1, numRuns: 3000 });
    const path = record((writer) => {
      for (const input of inputs) writer.input(input);
    });
    expect(inputsOf(path)).toStrictEqual(inputs);
  });

  test('opens by its index, and independent decoders read it by its schemas', async () => {
    const { reader, messages, on } = await decodedByOthers(record(everything));
    expect(reader.statistics.messageCount).toBe(BigInt(messages.length));
    expect(messages.filter(({ topic }) => !['/packed', '/tf', '/scene'].includes(topic))).toHaveLength(7);
    expect(on('/setpoint').logTime).toBe(1_780_000_000_250_000_000n);
    expect(on('/frame').logTime).toBe(1_780_000_000_260_000_000n);
    expect(on('/setpoint').value).toMatchObject({ seq: 0, q: sampleAt(0).q, effort: { length: 0 } });
    expect(on('/feedback').value).toEqual({ ...withEffort, stream: undefined });
    const frame = frameAt(0.01);
    expect(Object.keys(on('/frame').value)).toHaveLength(
      Object.keys(frame).filter((key) => !key.includes('Disagreement')).length,
    );
    for (const [name, value] of Object.entries(on('/frame').value)) {
      const written = frame[name.replace(/_(.)/g, (_, letter) => letter.toUpperCase())];
      expect(typeof value === 'number' ? value : Float64Array.from(value), name).toEqual(written);
    }
    expect(on('/finding').value).toEqual(finding);
    expect(on('/report').value.verdict).toBe('fail');
    const stated = {};
    for await (const { metadata } of reader.readMetadata()) Object.assign(stated, Object.fromEntries(metadata));
    expect(stated).toEqual({ version: '2', verdict: 'fail' });
    const attached = new Map();
    for await (const { name, data } of reader.readAttachments()) attached.set(name, Buffer.from(data).toString());
    expect(attached.get('machine.yaml')).toBe(hexapod.source);
  });

  test('of a dry run without physics holds targets, and short frames that read as whole ones', async () => {
    const target = { t: 0.005, line: 7, values: Float64Array.of(0.1, 0.2, 0.3, 0.4, 0.5, 0.6) };
    const frame = frameAt(0.005);
    const write = (writer: SessionWriter) => [writer.target(target), writer.frame(frame)];
    const path = record(write, { header: dryHeader });
    expect((await decodedByOthers(path)).on('/target').value).toEqual(target);
    expect(readAll(path, ['target', 'frame']).records).toMatchObject([
      { target },
      { frame: { setpoint: frame.drives, twinDrives: frame.drives, twinPose: frame.pose, room: frame.room } },
    ]);
  });

  test('keeps only the beginning of a huge program', () => {
    const program = textSource('big.ngc', 'G1 X1 Y2 Z3\n'.repeat(500_000));
    const lines = [...readAll(record(() => {}, { header: { ...dryHeader, program } })).reader.header.program.lines()];
    expect(lines).toHaveLength(333_333);
    expect(lines.at(-1)).toBe('G1 X1 Y2 Z3');
  });

  test('of a live run begins with its first sample, however long that took to come', () => {
    const path = record((writer) => writer.input(sampleAt(5000)));
    expect(readAll(path, ['frame']).reader.header.startedAt).toBe(START + 5);
  });

  test.each(['../../up', 'CON', 'a/b\\c:d*?', '-rf', '機械', 'Müller 7', '.'])('has a safe name for %s', (name) => {
    const folder = scratch();
    for (const _ of [1, 2]) new SessionWriter({ ...mirrorHeader(), machine: { ...hexapod, name } }, folder).close();
    const files = readdirSync(folder);
    expect(files).toHaveLength(2);
    expect(files[0]).toMatch(/^\w[\w-]*-mirror-\d{8}T\d{6}Z-[\da-f]{8}\.mcap$/);
    expect(readAll(join(folder, files[0])).reader.header.machine.name).toBe(name);
  });

  test('is not left behind by a run that broke off before anything happened', async () => {
    const out = scratch();
    await (await openOutputs(mirrorHeader(), { out })).close();
    expect(readdirSync(out)).toEqual([]);
  });

  test('of format version 1 keeps opening', () => {
    const { reader, records } = readAll(join(root, 'test/storage/fixtures/version-1.mcap'));
    expect(reader.header).toMatchObject({ run: 'replay', fidelity: 'standard', machine: { name: 'ring3' } });
    const inputs = records.flatMap((entry) => (entry.type === 'input' ? [entry.input] : []));
    expect(inputs).toHaveLength(42);
    expect(inputs[1]).toMatchObject({
      stream: 'feedback',
      received: 1772366400,
      effort: Float64Array.of(0.1, 0.2, 0.3),
    });
    expect(inputs[1].q[1]).toBeCloseTo(Math.PI, 12);
    expect(records.find(({ type }) => type === 'frame').frame.pose[2]).toBeCloseTo(0.1143095, 6);
    expect(records.at(-1).report).toMatchObject({ verdict: 'fail', samples: 21 });
  });
});

describe('a long session', () => {
  test('rolls over to parts that open alone, and reads as one', async () => {
    const path = record(many(20_000), { partBytes: 1 });
    const parts = readdirSync(dirname(path)).map((_, i) => partPath(path, i + 1));
    expect(parts.length).toBeGreaterThan(3);
    expect(inputsOf(path).map(({ seq }) => seq)).toEqual([...Array(20_000).keys()]);
    const shown = [];
    for (const part of parts) shown.push(...(await decodedByOthers(part)).all('/feedback'));
    expect(shown.length).toBeGreaterThanOrEqual(200);
    for (const { value } of shown) expect(value.q).toEqual(sampleAt(value.seq).q);
    const alone = join(scratch(), basename(parts[1]));
    copyFileSync(parts[1], alone);
    const { reader, records } = readAll(alone);
    expect(reader).toMatchObject({ header: { startedAt: START }, finished: false, missingPart: partPath(alone, 3) });
    expect(records[0].input.seq).toBeGreaterThan(0);
  });

  test('whose next part is cut in its head reads up to there', () => {
    const path = record(many(6000), { partBytes: 1 });
    truncateSync(partPath(path, 2), 100);
    const { reader, records } = readAll(path);
    expect(reader.finished).toBe(false);
    expect(records.length).toBeGreaterThan(0);
    expect(records.map(({ input }) => input.seq)).toEqual([...records.keys()]);
  });

  test('refuses a part of another session', () => {
    const [path, other] = [1, 2].map(() => record(many(6000), { partBytes: 1 }));
    copyFileSync(partPath(other, 2), partPath(path, 2));
    expect(() => readAll(path)).toThrow(/this is not part 2 of the session/);
  });

  test('can be followed as it grows, and taken up again from a position', async () => {
    const writer = new SessionWriter(mirrorHeader(), scratch(), { part: { bytes: 15_000 } });
    let reader = new SessionReader(writer.path);
    const seen = [];
    for (let n = 0; n < 6000; ) {
      for (const end = n + 1500; n < end; n++) writer.input(sampleAt(n));
      await vi.waitFor(
        () => {
          for (const { input } of reader.records()) seen.push(input.seq);
          expect(seen).toHaveLength(n);
        },
        { timeout: 30_000 },
      );
      expect(reader).toMatchObject({ finished: false, header: { startedAt: START } });
      reader.close();
      reader = new SessionReader(writer.path, reader.position);
    }
    writer.close();
    expect([...reader.records()]).toEqual([]);
    expect(reader.finished).toBe(true);
    expect(reader.position.part).toBeGreaterThan(1);
    expect(seen).toEqual([...Array(6000).keys()]);
    reader.close();
  });
});

describe('a run that is interrupted', () => {
  /** Writes a sample every millisecond without ever yielding, or else five samples and then nothing. */
  const script = `
    const { SessionWriter } = await import('${root}/src/storage/session/writer.ts');
    const { loadMachine } = await import('${root}/src/storage/machine-file.ts');
    const [folder, mode] = process.argv.slice(1);
    const machine = loadMachine('hexapod');
    const writer = new SessionWriter({ run: 'mirror', machine, fidelity: 'fast', startedAt: 0 }, folder);
    const write = (seq) => writer.input({ stream: 'feedback', received: seq / 1000, seq, q: machine.home.drives });
    const die = () => process.kill(process.pid, 'SIGKILL');
    if (mode === 'quiet') {
      for (let seq = 0; seq < 5; seq++) write(seq);
      setTimeout(die, 100);
    } else {
      for (let seq = 0; seq < 500; seq++) {
        write(seq);
        for (const until = performance.now() + 1; performance.now() < until; );
      }
      die();
    }`;

  test.each([
    ['quiet', 5],
    ['busy', 400],
  ])('by kill -9 when %s loses at most 100 ms', async (mode, least) => {
    const folder = scratch();
    const child = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', script, folder, mode], {
      stdio: 'inherit',
    });
    expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
    const { reader, records } = readAll(join(folder, readdirSync(folder)[0]));
    expect(reader.finished).toBe(false);
    expect(records.length).toBeGreaterThanOrEqual(least);
  });

  test('by a disk that takes no more ends with a clear error, and what was written opens', async () => {
    const out = scratch();
    const command = [process.execPath, join(root, 'dist/cli/main.js'), 'replay', reference('logs/rotary-healthy.csv')];
    const child = spawn('sh', ['-c', 'ulimit -f 200; exec "$@"', 'sh', ...command, '-m', 'rotary', '--out', out]);
    const stderr = child.stderr.setEncoding('utf8').toArray();
    expect((await once(child, 'exit'))[0]).toBe(2);
    expect((await stderr).join('')).toMatch(/^error: .*\.mcap: the file has reached the largest size allowed\. .*\n$/);
    expect(inputsOf(join(out, readdirSync(out)[0])).length).toBeGreaterThan(100);
  });

  test('by a failure in the timer hears of it in the next call, and at the end', () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const folder = scratch();
    const writer = new SessionWriter(mirrorHeader(), folder, { part: { bytes: 1 } });
    writer.input(sampleAt(0));
    vi.advanceTimersByTime(100);
    writer.input(sampleAt(1));
    rmSync(folder, { recursive: true });
    vi.advanceTimersByTime(100);
    expect(() => writer.input(sampleAt(2))).toThrow(InputError);
    expect(() => writer.close(report())).toThrow(/part3\.mcap: there is no such file/);
  });

  test('at any byte leaves a file that opens up to its last whole chunk', () => {
    const whole = readFileSync(record(everything));
    const path = scratchFile('cut.mcap', '');
    const others = new McapStreamReader({
      includeChunks: true,
      decompressHandlers: { zstd: (bytes, size) => decompress(bytes, Number(size)) },
    });
    let [expected, opened] = [0, false];
    for (let size = 0; size <= whole.length; size++) {
      if (size > 0) appendFileSync(path, whole.subarray(size - 1, size));
      if (size > 0) others.append(whole.subarray(size - 1, size));
      for (let entry = others.nextRecord(); entry; entry = others.nextRecord()) {
        if (entry.type === 'Chunk') expected++;
        opened ||= entry.type === 'Attachment' && entry.name === 'machine.yaml';
      }
      if (!opened) {
        expect(() => new PartReader(path)).toThrow(/cut off before its machine is described/);
        continue;
      }
      const part = new PartReader(path);
      let chunks = 0;
      while (typeof part.next() !== 'string') chunks++;
      part.close();
      expect(chunks).toBe(expected);
    }
    expect(expected).toBeGreaterThanOrEqual(2);
  });

  test('by a loss of power, with zeros at its end, opens', () => {
    const writer = new SessionWriter(mirrorHeader(), scratch());
    many(6000)(writer);
    const path = scratchFile('zeros.mcap', Buffer.concat([readFileSync(writer.path), Buffer.alloc(100_000)]));
    writer.close();
    expect(inputsOf(path).length).toBeGreaterThan(1000);
  });
});

describe('a file that is refused', () => {
  const changed = (change: (bytes: Buffer) => void) => {
    const bytes = readFileSync(record(everything));
    change(bytes);
    return scratchFile('changed.mcap', bytes);
  };
  const firstChunk = (path: string) => {
    const part = new PartReader(path);
    const messages = part.next();
    part.close();
    return { start: part.chunkOffset, messages };
  };

  test("is someone else's MCAP", async () => {
    const writable = new TempBuffer();
    const writer = new McapWriter({ writable });
    await writer.start({ profile: 'ros2', library: 'other' });
    await writer.end();
    expect(() => readAll(scratchFile('bag.mcap', writable.get()))).toThrow(/not one that pkm-twin wrote/);
    expect(() => readAll(scratchFile('text.mcap', 't,x\n1,2\n'))).toThrow(/not a session file/);
    expect(() => readAll(scratch())).toThrow(/not a file/);
  });

  test('is of a newer version', () => {
    const path = changed((bytes) => bytes.write('3', bytes.indexOf('version') + 11));
    expect(() => readAll(path)).toThrow(/format version "3".*upgrade pkm-twin/);
  });

  test('claims a huge record', () => {
    const path = record(everything);
    const bytes = readFileSync(path);
    const { start } = firstChunk(path);
    for (const length of [2n ** 62n, 10_000_000n]) {
      bytes.writeBigUInt64LE(length, start + 1);
      expect(() => readAll(scratchFile('huge.mcap', bytes))).toThrow(`damaged after byte ${start}`);
    }
  });

  test('or else reads right, whichever byte is changed', () => {
    const path = record(everything);
    const sound = readFileSync(path);
    const expected = readAll(path).records;
    let refused = 0;
    for (const [at, mask] of fc.sample(fc.tuple(fc.nat(2 ** 30), fc.integer({ min: 1, max: 255 })), {
      seed: 2,
      numRuns: 300,
    })) {
      const bytes = Buffer.from(sound);
      bytes[at % bytes.length] ^= mask;
      writeFileSync(path, bytes);
      let read: ReturnType<typeof readAll>;
      try {
        read = readAll(path);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        refused++;
        continue;
      }
      expect(read.records).toEqual(read.reader.finished ? expected : expected.slice(0, read.records.length));
    }
    expect(refused).toBeGreaterThan(30);
  });

  test('has messages that make no sense under a right checksum', () => {
    const path = record(everything);
    const sound = readFileSync(path);
    const { start, messages } = firstChunk(path);
    let refused = 0;
    for (const [at, value] of fc.sample(fc.tuple(fc.nat(2 ** 30), fc.nat(255)), { seed: 3, numRuns: 200 })) {
      const wrong = Buffer.from(messages);
      wrong[at % wrong.length] = value;
      const compressed = compress(wrong);
      const bytes = Buffer.concat([sound.subarray(0, start + 53), compressed]);
      bytes.writeUInt32LE(44 + compressed.length, start + 1);
      bytes.writeUInt32LE(crc32(wrong), start + 33);
      bytes.writeUInt32LE(compressed.length, start + 45);
      writeFileSync(path, bytes);
      try {
        readAll(path);
      } catch (error) {
        expect(error.message).toContain(`damaged after byte ${start}`);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(20);
  });
});
