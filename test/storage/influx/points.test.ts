import { expect, test } from 'vitest';
import { SessionPoints } from '../../../src/storage/influx/points.ts';
import { readAll, record, sampleAt } from '../support.ts';

test('a session that is taken up in a later part stores its header beside its own point', () => {
  const { reader, records } = readAll(record((writer) => writer.input(sampleAt(0))));
  const part = { ...reader.description, part: 3 };
  const points = new SessionPoints(reader.header, part);
  points.addChunk(records, part, true);
  points.end();
  const lines = points.take().flat();
  const timesOf = (measurement: string) =>
    lines.filter((line) => line.startsWith(`${measurement},`)).map((line) => line.split(' ').at(-1));
  expect(timesOf('session')).toHaveLength(1);
  expect(timesOf('header')).toEqual(timesOf('session'));
});
