import { statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Frame } from '../../src/records/frame.ts';
import { ByteReader, ByteWriter } from '../../src/storage/session/bytes.ts';
import { ColumnCodec } from '../../src/storage/session/column-codec.ts';
import { SessionReader } from '../../src/storage/session/reader.ts';
import { decodedByOthers, frameAt, hexapod, readAll, record, sampleAt } from './support.ts';

function encoded(values: number[], unit = 1) {
  const [codec, out] = [new ColumnCodec(unit), new ByteWriter()];
  codec.write(out, Float64Array.from(values));
  return out.take();
}

describe('a column', () => {
  const wave = Array.from({ length: 2000 }, (_, i) => 400 + 30 * Math.sin(i / 160));

  test('gives back any series bit for bit', () => {
    const decimal = fc.tuple(fc.integer(), fc.nat(14)).map(([digits, places]) => (digits / 10 ** places) * 0.001);
    const extreme = fc.constantFrom(
      0,
      -0,
      Number.NaN,
      Infinity,
      -Infinity,
      Number.MAX_VALUE,
      -Number.MAX_VALUE,
      5e-324,
    );
    const stretch = fc.oneof(fc.array(fc.oneof(fc.double(), decimal, extreme)), fc.constant(wave.slice(0, 150)));
    const roundTrip = fc.property(fc.array(stretch), (stretches) => {
      const values = stretches.flat();
      const [codec, data] = [new ColumnCodec(), new ByteReader(encoded(values, 0.001))];
      expect(values.map(() => codec.read(data))).toEqual(values);
      expect(data.done).toBe(true);
    });
    fc.assert(roundTrip, { seed: 5, numRuns: 300 });
  });

  test('gives back values that stand still for long, and what follows them', () => {
    const still = (value, i) => Array(1500 + i).fill(value);
    const values = [0, -0, 0.25, Math.PI, 1e300].flatMap((value, i) => [...still(value, i), ...wave.slice(0, 40)]);
    const [codec, data] = [new ColumnCodec(), new ByteReader(encoded(values))];
    expect(values.map(() => codec.read(data))).toEqual(values);
  });

  test('takes about a byte for a smooth value, and for one that came with a few decimals', () => {
    expect(encoded(wave).length / wave.length).toBeLessThan(1.5);
    const measured = wave.map((value, i) => Number((value + 0.002 * Math.sin(i * i)).toFixed(3)) * 0.001);
    expect(encoded(measured, 0.001).length / wave.length).toBeLessThan(1.1);
    expect(encoded(measured.map(Math.sqrt)).length / wave.length).toBeGreaterThan(4);
  });

  test('is written as it was when the format was released', () => {
    const values = [0.1, 0.25, 0.4, Number.NaN, 0.55, Math.PI, 3.2, -1e300];
    expect(encoded(values).toString('hex')).toMatchInlineSnapshot(
      `"000000000000f03f00010200021e1e00fd1e00fe00ff182d4454fb21094084b2abd5c8e73b00ff9c7500883ce437fe"`,
    );
  });
});

test('reading goes on rightly from any position, and with other types', () => {
  const path = record((writer) => {
    for (let n = 0; n < 9000; n++) {
      writer.input(sampleAt(n));
      if (n % 10 === 0) writer.frame(Object.assign(frameAt(n / 1000), { setpoint: sampleAt(n).q }));
    }
  });
  const { records } = readAll(path);
  const reader = new SessionReader(path);
  const inputs = reader.read(['input']).length;
  reader.read(['finding']);
  const { position } = reader;
  const rest = [...reader.records()];
  expect(rest.length).toBeLessThan(records.length - inputs);
  expect(rest.length).toBeGreaterThan(1);
  expect(rest).toEqual(records.slice(-rest.length));
  reader.seek(position);
  expect([...reader.records()]).toEqual(rest);
  reader.close();
});

describe('frames', () => {
  function resting(t: number, noise: number) {
    const frame = Object.assign(new Frame(6), { t, positionDeviation: Math.abs(noise) });
    frame.setpoint.set(hexapod.home.drives);
    frame.drives.set(hexapod.home.drives.map((q) => q + noise));
    return frame;
  }
  const frames = Array.from({ length: 1000 }, (_, n) => resting(n / 100, n === 523 ? 1e-4 : 5e-6 * Math.sin(n * n)));
  const write = (list: Frame[]) =>
    record((writer) => {
      writer.input(sampleAt(0));
      for (const frame of list) writer.frame(frame);
    });

  test('at rest take almost no room, keep their times, and lose only what is within the noise', () => {
    const path = write(frames);
    const read = readAll(path, ['frame']).records.map(({ frame }) => frame);
    expect(read.map(({ t }) => t)).toEqual(frames.map(({ t }) => t));
    expect(read.flatMap(({ positionDeviation }, n) => (positionDeviation > 1e-5 ? [n] : []))).toEqual([523]);
    expect(read[523].positionDeviation).toBeCloseTo(1e-4, 8);
    expect(statSync(path).size - statSync(write([])).size).toBeLessThan(6000);
  });

  test('are thinned out for viewers with their peaks kept', async () => {
    const moving = frames.map((frame) => ({ ...frame, setpoint: frame.setpoint.map((q) => q + frame.t / 1000) }));
    const shown = (await decodedByOthers(write(moving))).all('/frame').map(({ value }) => value.position_deviation);
    expect(shown).toHaveLength(200);
    expect(shown.filter((deviation) => deviation > 1e-5)).toEqual([expect.closeTo(1e-4, 8)]);
  });
});
