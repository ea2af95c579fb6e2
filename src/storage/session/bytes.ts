// Bytes, unsigned LEB128 integers and little-endian doubles, written and read one after the other.

/** A growing buffer. */
export class ByteWriter {
  private buffer = Buffer.alloc(64);
  length = 0;

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** Any whole number from 0 to 2^53. */
  varint(value: number): void {
    this.reserve(8);
    const { buffer } = this;
    let at = this.length;
    let rest = value;
    // The bitwise operators keep the lowest bits of a number of any size.
    for (; rest >= 128; rest = Math.floor(rest / 128)) buffer[at++] = (rest & 127) | 128;
    buffer[at] = rest;
    this.length = at + 1;
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  /** Moves all that has been written to the end of `out`. For the few bytes of a column, a loop is the cheapest copy. */
  moveTo(out: ByteWriter): void {
    const { buffer, length } = this;
    out.reserve(length);
    for (let i = 0, at = out.length, to = out.buffer; i < length; i++) to[at + i] = buffer[i];
    out.length += length;
    this.length = 0;
  }

  /** What has been written, which is good until the next write. The writer then starts afresh. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  private reserve(size: number): void {
    if (this.length + size > this.buffer.length) this.grow(size);
  }

  private grow(size: number): void {
    this.buffer = Buffer.concat([this.buffer], 2 * (this.length + size));
  }
}

/** Reading past the end throws a RangeError. */
export class ByteReader {
  private readonly buffer: Buffer;
  private at = 0;

  constructor(buffer: Buffer) {
    this.buffer = buffer;
  }

  get done(): boolean {
    return this.at === this.buffer.length;
  }

  byte(): number {
    if (this.done) throw new RangeError('the data end too soon');
    return this.buffer[this.at++];
  }

  varint(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  double(): number {
    return this.bytes(8).readDoubleLE();
  }

  bytes(length: number): Buffer {
    if (!(this.at + length <= this.buffer.length)) throw new RangeError('the data end too soon');
    this.at += length;
    return this.buffer.subarray(this.at - length, this.at);
  }
}
