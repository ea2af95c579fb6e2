// What the writer and the reader of InfluxDB must agree on. docs/influxdb.md describes the whole schema.
import * as z from 'zod';
import { DEFAULT_UNITS, POSE_QUANTITIES, type Quantity, unitSize } from '../../geometry/units.ts';
import type { Input, LinkEvent } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { descriptionSchema } from '../session/description.ts';
import type { Row } from './client.ts';
import type { Fields } from './line-protocol.ts';

/** Rises when a stored field changes its meaning or goes away. A new field does not raise it. */
export const SCHEMA_VERSION = 1;

/** What the pieces of the measurement `header` add up to, as JSON. */
export const storedHeader = descriptionSchema
  .pick({ fidelity: true, targets: true })
  .extend({ machine: descriptionSchema.shape.machine.extend({ source: z.string() }) });

export type StoredHeader = z.infer<typeof storedHeader>;

/** The size of the stored unit, which is the millimetre or the degree whatever the machine file says. */
export const storedSize = (quantity: Quantity): number => unitSize(DEFAULT_UNITS, quantity);

const POSE_FIELDS = ['x', 'y', 'z', 'angle1', 'angle2', 'angle3'];
const numberIn = (row: Row, key: string): number => (row[key] as number | undefined) ?? Number.NaN;

/** Turns what went into a run into the fields of the measurement `input`, and back again bit for bit. */
export class InputFields {
  private readonly names: readonly string[];
  private readonly effortNames: readonly string[];
  private readonly sizes: readonly number[];

  constructor({ machine, targets }: RunHeader) {
    const poses = targets?.format.space === 'pose';
    this.names = poses ? POSE_FIELDS : machine.drives.map((_, i) => `q${i + 1}`);
    this.effortNames = machine.drives.map((_, i) => `effort${i + 1}`);
    this.sizes = (poses ? POSE_QUANTITIES : machine.drives.map(({ quantity }) => quantity)).map(storedSize);
  }

  /** `n` counts the inputs of a session from 0. */
  ofTarget(n: number, { t, line, values }: Target): Fields {
    return this.withValues({ n, t, line }, values);
  }

  ofInput(n: number, input: Input): Fields {
    const { received } = input;
    if (input.stream === 'link') {
      const { event, detail, miss } = input;
      const missed = miss === undefined ? {} : { miss: miss / storedSize('length'), exact: String(miss) };
      // As JSON, because a field cannot hold a line break.
      return { n, received, event, detail: JSON.stringify(detail), ...missed };
    }
    const fields = this.withValues({ n, received, stamp: input.stamp, seq: input.seq }, input.q);
    input.effort?.forEach((effort, i) => {
      fields[this.effortNames[i]] = effort;
    });
    return fields;
  }

  target(row: Row): Target {
    return { t: numberIn(row, 't'), line: numberIn(row, 'line'), values: this.values(row) };
  }

  input(row: Row): Input {
    const received = numberIn(row, 'received');
    if (row.stream === 'link') {
      const detail = row.detail === undefined ? undefined : (JSON.parse(String(row.detail)) as string);
      const miss = row.exact === undefined ? undefined : Number(row.exact);
      return { stream: 'link', received, event: row.event as LinkEvent['event'], detail, miss };
    }
    const measured = this.effortNames.some((name) => row[name] !== undefined);
    return {
      stream: row.stream === 'setpoint' ? 'setpoint' : 'feedback',
      received,
      stamp: row.stamp as number | undefined,
      seq: row.seq as number | undefined,
      q: this.values(row),
      effort: measured ? Float64Array.from(this.effortNames, (name) => numberIn(row, name)) : undefined,
    };
  }

  /**
   * Not every double comes back from millimetres or degrees as it was, and the twin's single-precision physics can
   * turn a last bit into a visible digit. So where one would change, the field `exact` keeps the SI values too.
   */
  private withValues(fields: Fields, values: Float64Array): Fields {
    let changed = false;
    for (let i = 0; i < this.names.length; i++) {
      const stored = values[i] / this.sizes[i];
      fields[this.names[i]] = stored;
      changed ||= stored * this.sizes[i] !== values[i] && !Number.isNaN(stored);
    }
    if (changed) fields.exact = values.join(' ');
    return fields;
  }

  private values(row: Row): Float64Array {
    if (typeof row.exact === 'string') return Float64Array.from(row.exact.split(' '), Number);
    return Float64Array.from(this.names, (name, i) => numberIn(row, name) * this.sizes[i]);
  }
}
