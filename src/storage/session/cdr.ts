// Messages of a fixed layout in CDR, the encoding of ROS 2, which MCAP viewers decode from a schema in text.

export interface Field {
  /** The property that holds it. The schema names it in snake case. */
  key: string;
  type: 'float64' | 'float32' | 'uint32';
  /** The length of an array. */
  count?: number;
  /** A number that is absent is stored as NaN, and an array as an empty one. */
  optional?: boolean;
  /** For packing: per element, the size of the unit in which it is likely to have come. */
  units?: readonly number[];
  /** What need not be exact is rounded to a multiple of this, which makes it compress better. */
  step?: number;
}

type Values = Record<string, number | Float64Array | undefined>;

/** The four bytes that say "little-endian CDR". Alignment counts from their end. */
const ENCAPSULATION = 0x100;
const PREFIX = 4;

/** Math.round takes several times as long as this, and gives -0, which is not a whole number of steps. */
export const rounded = (value: number, step?: number): number => (step ? Math.floor(value / step + 0.5) * step : value);

const sizeOf = ({ type }: Field): number => (type === 'float64' ? 8 : 4);

/** Where a value of this size goes, at or after `at`, in a message whose fields begin at `origin`. */
const aligned = (at: number, origin: number, size: number): number => at + ((origin - at) & (size - 1));

export class CdrLayout {
  /** The message definition, as `ros2msg`. */
  readonly schema: string;
  /** No message is longer, in bytes. */
  readonly maxSize: number;
  readonly fields: readonly (Field & { count: number; size: number })[];

  constructor(fields: readonly Field[]) {
    this.fields = fields.map((field) => {
      const { key, type, count = 0, optional = false, units, step } = field;
      return { key, type, count, optional, units, step, size: sizeOf(field) };
    });
    this.maxSize = this.fields.reduce((sum, { count, size }) => sum + 8 + size * Math.max(1, count), PREFIX);
    this.schema = this.fields
      .map(({ key, type, count, optional }) => {
        const name = key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
        return `${type}${count === 0 ? '' : optional ? '[]' : `[${count}]`} ${name}\n`;
      })
      .join('');
  }

  /** Encodes the message at `start`, and returns where it ends. */
  write(view: DataView, start: number, message: object): number {
    const origin = start + PREFIX;
    let at = origin;
    view.setUint32(start, ENCAPSULATION, true);
    for (const { key, type, count, optional, step, size } of this.fields) {
      const value = (message as Values)[key];
      if (count > 0 && optional) {
        view.setUint32(at, value ? count : 0, true);
        at += 4;
        if (!value) continue;
      }
      if (aligned(at, origin, size) > at) {
        view.setUint32(at, 0);
        at += 4;
      }
      if (typeof value === 'object') {
        if (size === 8) for (let i = 0; i < count; i++) view.setFloat64(at + 8 * i, rounded(value[i], step), true);
        else for (let i = 0; i < count; i++) view.setFloat32(at + 4 * i, rounded(value[i], step), true);
      } else if (size === 8) view.setFloat64(at, value ?? Number.NaN, true);
      else if (type === 'float32') view.setFloat32(at, value ?? Number.NaN, true);
      else view.setUint32(at, value ?? 0, true);
      at += size * (count || 1);
    }
    return at;
  }

  /** Decodes the message between `start` and `end` into `message`. Throws if it is not of this layout. */
  read<Message extends object>(view: DataView, start: number, end: number, message: Message): Message {
    const values = message as Values;
    const origin = start + PREFIX;
    let at = origin;
    for (const { key, type, count, optional, size } of this.fields) {
      if (count > 0 && optional) {
        at += 4;
        if (view.getUint32(at - 4, true) === 0) continue;
      }
      at = aligned(at, origin, size);
      if (count > 0) {
        const array = (values[key] as Float64Array | undefined) ?? new Float64Array(count);
        if (size === 8) for (let i = 0; i < count; i++) array[i] = view.getFloat64(at + 8 * i, true);
        else for (let i = 0; i < count; i++) array[i] = view.getFloat32(at + 4 * i, true);
        values[key] = array;
      } else if (type === 'uint32') values[key] = view.getUint32(at, true);
      else {
        const value = size === 8 ? view.getFloat64(at, true) : view.getFloat32(at, true);
        if (!(optional && Number.isNaN(value))) values[key] = value;
      }
      at += size * (count || 1);
    }
    if (at !== end) throw new RangeError('a message has the wrong length');
    return message;
  }
}
