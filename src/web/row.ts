// The page's form of a frame: one flat list of numbers, in SI units, with NaN for what is not known.
import { quaternionOf, type Transform } from '../geometry/transform.ts';
import { type Frame, higher, larger, lower } from '../records/frame.ts';

/** Sums up the time since the row before it. Positions are those at its end, and measures the worst of the span. */
export type Row = number[];

/** The most drives that a mechanism can have. */
const DRIVES = 6;
const POSE = 7;

/** A pose is a position and a quaternion. `low` and `high` are the extremes that a drive reached in the span. */
const WIDTHS = {
  t: 1,
  line: 1,
  pose: POSE,
  twinPose: POSE,
  drives: DRIVES,
  twinDrives: DRIVES,
  low: DRIVES,
  high: DRIVES,
  error: DRIVES,
  effort: DRIVES,
  twinEffort: DRIVES,
  margin: DRIVES,
  room: DRIVES,
  conditioning: 1,
  positionDeviation: 1,
  positionAllowance: 1,
  angleDeviation: 1,
  angleAllowance: 1,
  positionDisagreement: 1,
  positionDisagreementAllowance: 1,
  angleDisagreement: 1,
  angleDisagreementAllowance: 1,
};

export type Field = keyof typeof WIDTHS;

/** Where each field starts in a row. */
export const AT = {} as Record<Field, number>;
const ROW_WIDTH = Object.entries(WIDTHS).reduce((at, [field, width]) => {
  AT[field as Field] = at;
  return at + width;
}, 0);

function putPose(row: Row, at: number, pose: Transform): void {
  const quaternion = quaternionOf(pose);
  for (let i = 0; i < POSE; i++) row[at + i] = i < 3 ? pose[i] : quaternion[i - 3];
}

export function rowOf(frame: Frame): Row {
  const row = new Array<number>(ROW_WIDTH).fill(Number.NaN);
  row[AT.t] = frame.t;
  row[AT.line] = frame.line;
  putPose(row, AT.pose, frame.pose);
  putPose(row, AT.twinPose, frame.twinPose);
  for (let i = 0; i < frame.drives.length; i++) {
    row[AT.drives + i] = row[AT.low + i] = row[AT.high + i] = frame.drives[i];
    row[AT.twinDrives + i] = frame.twinDrives[i];
    row[AT.error + i] = frame.error[i];
    row[AT.effort + i] = frame.effort[i];
    row[AT.twinEffort + i] = frame.twinEffort[i];
    row[AT.margin + i] = frame.margin[i];
    row[AT.room + i] = frame.room[i];
  }
  row[AT.conditioning] = frame.conditioning;
  row[AT.positionDeviation] = frame.positionDeviation;
  row[AT.positionAllowance] = frame.positionAllowance;
  row[AT.angleDeviation] = frame.angleDeviation;
  row[AT.angleAllowance] = frame.angleAllowance;
  row[AT.positionDisagreement] = frame.positionDisagreement;
  row[AT.positionDisagreementAllowance] = frame.positionDisagreementAllowance;
  row[AT.angleDisagreement] = frame.angleDisagreement;
  row[AT.angleDisagreementAllowance] = frame.angleDisagreementAllowance;
  return row;
}

/** Makes `later` stand for the span of `earlier` too, and keeps the peaks of both. */
export function absorb(later: Row, earlier: Row): void {
  const keep = (at: number, worse: typeof lower): void => {
    later[at] = worse(later[at], earlier[at]);
  };
  for (let i = 0; i < DRIVES; i++) {
    keep(AT.low + i, lower);
    keep(AT.high + i, higher);
    keep(AT.error + i, larger);
    keep(AT.effort + i, larger);
    keep(AT.twinEffort + i, larger);
    keep(AT.margin + i, lower);
    keep(AT.room + i, lower);
  }
  keep(AT.conditioning, lower);
  // A deviation is judged against the allowance of its own moment, so the two stay together.
  for (const at of [AT.positionDeviation, AT.angleDeviation, AT.positionDisagreement, AT.angleDisagreement]) {
    if (higher(later[at], earlier[at]) !== earlier[at]) continue;
    later[at] = earlier[at];
    later[at + 1] = earlier[at + 1];
  }
}

/** The index of the first row that ends at `t` or later; the number of rows if there is none. */
export function indexAt(rows: readonly Row[], t: number): number {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][AT.t] < t) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A pause between rows is a hole in the data if it is this long, in seconds, and this many times its neighbours. */
const HOLE = { seconds: 0.25, ratio: 4 };

export function holeBefore(rows: readonly Row[], i: number): boolean {
  const span = (at: number): number => (rows[at] && rows[at - 1] ? rows[at][AT.t] - rows[at - 1][AT.t] : 0);
  return span(i) > HOLE.seconds && span(i) > HOLE.ratio * Math.max(span(i - 1), span(i + 1));
}

/** Rows in single precision, which is finer than any drawing. Time needs more, so its remainder ends each row. */
export function packRows(rows: readonly Row[]): Float32Array {
  const packed = new Float32Array(rows.length * (ROW_WIDTH + 1));
  rows.forEach((row, i) => {
    packed.set(row, i * (ROW_WIDTH + 1));
    packed[i * (ROW_WIDTH + 1) + ROW_WIDTH] = row[AT.t] - Math.fround(row[AT.t]);
  });
  return packed;
}

export function unpackRows(packed: Float32Array): Row[] {
  return Array.from({ length: packed.length / (ROW_WIDTH + 1) }, (_, i) => {
    const start = i * (ROW_WIDTH + 1);
    const row = Array.from(packed.subarray(start, start + ROW_WIDTH));
    row[AT.t] += packed[start + ROW_WIDTH];
    return row;
  });
}
