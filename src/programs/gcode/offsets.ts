import { Refusal } from './refusal.ts';

/** The six axis words of a line in SI units, undefined where one is absent. */
export type AxisWords = readonly (number | undefined)[];

const SYSTEMS = 9;

function assign(values: Float64Array, words: AxisWords, value: (word: number, axis: number) => number): void {
  words.forEach((word, axis) => {
    if (word !== undefined) values[axis] = value(word, axis);
  });
}

/** What lies between a program's coordinates and the machine's: work offsets, G92 and the tool. Each adds per axis. */
export class Offsets {
  /** G54 to G59.3, and which of them is in force. */
  readonly systems: Float64Array[];
  system = 0;
  /** G92 and G52, as stored, and whether it applies. */
  readonly shift = new Float64Array(6);
  private shifted = false;
  readonly tool = new Float64Array(6);

  /** Every work system starts at `origin`. */
  constructor(origin: ArrayLike<number>) {
    this.systems = Array.from({ length: SYSTEMS }, () => Float64Array.from(origin));
  }

  /** The machine coordinate of the program's zero on one axis. */
  zero(axis: number): number {
    return this.systems[this.system][axis] + this.beyondSystem(axis);
  }

  /** G10 L2. System 0 is the one in force. */
  setSystem(number: number, words: AxisWords): void {
    assign(this.numbered(number), words, (word) => word);
  }

  /** G10 L20: moves a system so that `position` gets these coordinates in it. */
  fitSystem(number: number, words: AxisWords, position: Float64Array): void {
    assign(this.numbered(number), words, (word, axis) => position[axis] - this.beyondSystem(axis) - word);
  }

  /** G52. */
  setShift(words: AxisWords): void {
    this.restartShift();
    assign(this.shift, words, (word) => word);
  }

  /** G92: shifts all systems so that `position` gets these coordinates. */
  fitShift(words: AxisWords, position: Float64Array): void {
    this.restartShift();
    assign(
      this.shift,
      words,
      (word, axis) => position[axis] - this.systems[this.system][axis] - this.tool[axis] - word,
    );
  }

  /** G92.1 forgets the shift, G92.2 suspends it and G92.3 brings it back. */
  switchShift(code: number): void {
    if (code === 921) this.shift.fill(0);
    this.shifted = code === 923;
  }

  /** G43.1. */
  setTool(words: AxisWords): void {
    assign(this.tool, words, (word) => word);
  }

  private restartShift(): void {
    if (!this.shifted) this.shift.fill(0);
    this.shifted = true;
  }

  private beyondSystem(axis: number): number {
    return (this.shifted ? this.shift[axis] : 0) + this.tool[axis];
  }

  private numbered(number: number): Float64Array {
    if (number < 0 || number > SYSTEMS)
      throw new Refusal(`there is no work system P${number}`, `Give P1 to P${SYSTEMS}, or P0 for the one in force.`);
    return this.systems[number === 0 ? this.system : number - 1];
  }
}
