// What the writer and the reader of InfluxDB must agree on. docs/influxdb.md describes the whole schema.
import * as z from 'zod';
import { DEFAULT_UNITS, POSE_QUANTITIES, type Quantity, unitSize } from '../../geometry/units.ts';
import type { Input, LinkEvent, Sample } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import { SAMPLE_STREAMS } from '../session/channels.ts';
import { descriptionSchema } from '../session/description.ts';
import type { Row } from './client.ts';
import type { Fields } from './line-protocol.ts';

/** Rises when a stored field changes its meaning or goes away. A new field does not raise it. */
export const SCHEMA_VERSION = 1;

/**
 * Seconds after which a session's own point and its header are written anew, so that they outlive any retention.
 * The shortest that InfluxDB allows is an hour.
 */
export const RENEW_EVERY = 1800;
/** Seconds after which a finding goes on in a new point. Dashboards look back twice as far for those that reach into view. */
export const LONGEST_SPAN = 43_200;

/** What the pieces of the measurement `header` add up to, as JSON. */
export const storedHeader = descriptionSchema
  .pick({ fidelity: true, targets: true })
  .extend({ machine: descriptionSchema.shape.machine.extend({ source: z.string() }) });

export type StoredHeader = z.infer<typeof storedHeader>;

/** The size of the stored unit, which is the millimetre or the degree whatever the machine file says. */
export const storedSize = (quantity: Quantity): number => unitSize(DEFAULT_UNITS, quantity);

const POSE_FIELDS = ['x', 'y', 'z', 'angle1', 'angle2', 'angle3'];
const numberIn = (row: Row, key: string): number => (row[key] as number | undefined) ?? Number.NaN;

/** The fields that hold a sample's `q` or a target's values, and the size of each one's unit. */
interface Columns {
  names: readonly string[];
  sizes: readonly number[];
}

const columnsOf = (quantities: readonly Quantity[], names = quantities.map((_, i) => `q${i + 1}`)): Columns => ({
  names,
  sizes: quantities.map(storedSize),
});

/**
 * Not every double comes back from millimetres or degrees as it was, and the twin's single-precision physics can
 * turn a last bit into a visible digit. So where one would change, the field `exact` keeps the SI values too.
 */
function withValues(fields: Fields, values: Float64Array, { names, sizes }: Columns): Fields {
  let changed = false;
  for (let i = 0; i < names.length; i++) {
    const stored = values[i] / sizes[i];
    fields[names[i]] = stored;
    changed ||= stored * sizes[i] !== values[i] && !Number.isNaN(stored);
  }
  if (changed) fields.exact = values.join(' ');
  return fields;
}

function valuesIn(row: Row, { names, sizes }: Columns): Float64Array {
  if (typeof row.exact === 'string') return Float64Array.from(row.exact.split(' '), Number);
  return Float64Array.from(names, (name, i) => numberIn(row, name) * sizes[i]);
}

/** Turns what went into a run into the fields of the measurement `input`, and back again bit for bit. */
export class InputFields {
  private readonly targetColumns: Columns;
  private readonly sampleColumns: Record<string, Columns | undefined>;
  private readonly effortNames: readonly string[];

  constructor({ machine, targets }: RunHeader) {
    const poses = targets?.format.space === 'pose';
    this.targetColumns = poses ? columnsOf(POSE_QUANTITIES, POSE_FIELDS) : columnsOf(machine.mechanism.quantities);
    this.sampleColumns = Object.fromEntries(
      Object.entries(SAMPLE_STREAMS).map(([name, { quantities }]) => [name, columnsOf(quantities(machine))]),
    );
    this.effortNames = machine.drives.map((_, i) => `effort${i + 1}`);
  }

  /** `n` counts the inputs of a session from 0. */
  ofTarget(n: number, { t, line, values }: Target): Fields {
    return withValues({ n, t, line }, values, this.targetColumns);
  }

  ofInput(n: number, input: Input): Fields {
    if (input.stream === 'link') {
      const { stream: _, received, event, detail, miss, ...rest } = input;
      const missed = miss === undefined ? {} : { miss: miss / storedSize('length'), exact: String(miss) };
      const more = Object.keys(rest).length > 0 ? JSON.stringify(rest) : undefined;
      // As JSON, because a field cannot hold a line break.
      return { n, received, event, detail: JSON.stringify(detail), ...missed, more };
    }
    const { stream, received, stamp, seq, q } = input;
    const fields = withValues({ n, received, stamp, seq }, q, this.sampleColumns[stream] as Columns);
    input.effort?.forEach((effort, i) => {
      fields[this.effortNames[i]] = effort;
    });
    return fields;
  }

  target(row: Row): Target {
    return { t: numberIn(row, 't'), line: numberIn(row, 'line'), values: valuesIn(row, this.targetColumns) };
  }

  input(row: Row): Input {
    const received = numberIn(row, 'received');
    const columns = this.sampleColumns[String(row.stream)];
    if (!columns) {
      // A stream that a later release adds says only that time has passed.
      const event = (row.event ?? 'tick') as LinkEvent['event'];
      const [detail, more] = [row.detail, row.more].map((text) =>
        text === undefined ? text : JSON.parse(String(text)),
      );
      const miss = row.miss === undefined ? undefined : Number(row.exact);
      return { stream: 'link', received, event, detail, miss, ...more };
    }
    const measured = this.effortNames.some((name) => row[name] !== undefined);
    return {
      stream: row.stream as Sample['stream'],
      received,
      stamp: row.stamp as number | undefined,
      seq: row.seq as number | undefined,
      q: valuesIn(row, columns),
      effort: measured ? Float64Array.from(this.effortNames, (name) => numberIn(row, name)) : undefined,
    };
  }
}
