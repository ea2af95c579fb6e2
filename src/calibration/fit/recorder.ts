import { STEP } from '../../records/fidelity.ts';

/** A stretch of a recording without a break, in SI units. Rows hold one value per drive. */
export interface Piece {
  start: number;
  /** A row for each STEP from `start`. */
  setpoints: number[];
  times: number[];
  positions: number[];
  /** NaN where none was fed back. */
  efforts: number[];
}

/** Seconds in a piece, and the most pieces that are kept: more would cost time and add nothing. */
const PIECE = 12;
const PIECES = 8;
/** Seconds at the start of a piece in which the drives still answer setpoints from before it, at most. */
const LEAD_IN = 1;

/** Every fourth second is kept from the fit, to test it on. */
export const isHeldOut = (t: number): boolean => Math.floor(t) % 4 === 2;

/** The samples of a piece that a fit may use. */
export function fittedSamples({ start, times }: Piece): number[] {
  const from = start + Math.min(LEAD_IN, (times[times.length - 1] - start) / 5);
  return [...times.keys()].filter((k) => times[k] >= from && !isHeldOut(times[k]));
}

/** Keeps the liveliest pieces of a recording, with setpoints and feedback on one time axis. */
export class Recorder {
  private readonly kept: { piece: Piece; travel: number }[] = [];
  private piece?: Piece;
  private travel = 0;

  /** Takes the setpoints of each step of the twin. One that does not follow on the last begins a new piece. */
  setpoints(t: number, q: Float64Array): void {
    const steps = (this.piece?.setpoints.length ?? 0) / q.length;
    if (this.piece && (steps * STEP >= PIECE || Math.abs(this.piece.start + steps * STEP - t) > STEP / 10))
      this.close();
    this.piece ??= { start: t, setpoints: [], times: [], positions: [], efforts: [] };
    const { setpoints } = this.piece;
    for (const value of q) {
      this.travel += Math.abs(value - (setpoints.at(-q.length) ?? value));
      setpoints.push(value);
    }
  }

  feedback(t: number, q: Float64Array, effort?: Float64Array): void {
    const { piece } = this;
    if (!piece || t < (piece.times.at(-1) ?? -Infinity) + STEP / 2 || t < piece.start) return;
    piece.times.push(t);
    piece.positions.push(...q);
    piece.efforts.push(...(effort ?? q.map(() => Number.NaN)));
  }

  finish(): Piece[] {
    this.close();
    return this.kept.map(({ piece }) => piece).sort((a, b) => a.start - b.start);
  }

  private close(): void {
    const { piece, travel, kept } = this;
    if (piece && piece.times.length > 1) kept.push({ piece, travel });
    kept.sort((a, b) => b.travel - a.travel).splice(PIECES);
    this.piece = undefined;
    this.travel = 0;
  }
}
