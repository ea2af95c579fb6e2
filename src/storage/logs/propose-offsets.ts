// Constant offsets: between the clocks of the two streams, and between their frames and the machine's.
import { POSE_QUANTITIES, unitSize } from '../../geometry/units.ts';
import { ConfigurationTracker } from '../../machine/configuration-tracker.ts';
import type { Row } from '../../text/table.ts';
import { figure, quote } from '../../text/wording.ts';
import { homeOf, timeIn, valuesIn } from './cells.ts';
import type { StreamLayout } from './layout.ts';
import type { Inquiry } from './propose-columns.ts';
import { median, type Survey } from './survey.ts';

/** Seconds. Two time columns that begin further apart than this are taken to count from zeros of their own. */
const SAME_CLOCK = 1;
/** The first rows stand for the start of a log, when a machine is usually at rest. */
const FIRST_ROWS = 21;

/** The seconds to add to the feedback's time, if it has a clock of its own. */
export function proposeClockOffset(inquiry: Inquiry, { head }: Survey, layouts: StreamLayout[]): number | undefined {
  const [setpoint, feedback] = layouts.map(({ time }) =>
    head.map((row) => (typeof time === 'number' ? 0 : timeIn(inquiry.table, row, time))),
  );
  const first = setpoint.findIndex((t, i) => !Number.isNaN(t - feedback?.[i]));
  if (first < 0 || Math.abs(setpoint[first] - feedback[first]) <= SAME_CLOCK) return undefined;
  const offset = Number((setpoint[first] - feedback[first]).toFixed(6));
  inquiry.notes.push(`the two times begin ${figure(Math.abs(offset))} s apart, and are taken to begin together`);
  return offset;
}

function wholeValues({ table, machine }: Inquiry, rows: readonly Row[], layout: StreamLayout): Float64Array[] {
  const home = homeOf(machine, layout);
  return rows.map((row) => valuesIn(table, row, layout, home)).filter((values) => !values.some(Number.isNaN));
}

const typical = (rows: Float64Array[]): Float64Array => rows[0]?.map((_, i) => median(rows.map((row) => row[i])));

const inUnits = ({ machine }: Inquiry, offset: Float64Array): number[] =>
  Array.from(offset, (value, i) => Number((value / unitSize(machine.units, POSE_QUANTITIES[i])).toFixed(6)));

/** False if the machine cannot be as the log begins. A later row that is impossible is a finding. */
export function fitsMachine(inquiry: Inquiry, { head }: Survey, layout: StreamLayout): boolean {
  const { angles } = layout;
  const rows = wholeValues(inquiry, head, layout).filter((values) => angles || values.some(Boolean));
  const fits = (values: Float64Array): boolean => {
    const command = new ConfigurationTracker(inquiry.machine);
    return (angles ? command.follow(values, { space: 'pose', angles, partial: true }) : command.setDrives(values))
      .reachable;
  };
  return rows.length === 0 || [rows[0], rows[rows.length >> 1]].some(fits);
}

/** Home, in the machine's units, if a stream's poses lie around zero and home is far from there. */
export function proposeHomeOffset(inquiry: Inquiry, { spread }: Survey, layout: StreamLayout): number[] | undefined {
  const { machine } = inquiry;
  const home = homeOf(machine, layout).map((value, i) => (layout.values[i] && i < 3 ? value : 0));
  const usual = typical(wholeValues(inquiry, spread, layout))?.map((value, i) => (layout.values[i] ? value : 0));
  const away = Math.hypot(...home);
  if (!usual || away < machine.home.size / 4 || Math.hypot(...usual.subarray(0, 3)) > away / 3) return undefined;
  inquiry.notes.push(`the ${layout.stream} poses are taken to count from home`);
  return inUnits(inquiry, home);
}

/**
 * What takes the reported poses onto the commanded ones, if they are apart from the start and stay so. Only the user
 * can say whether that is another frame or a fault.
 */
export function proposeFrameOffset(inquiry: Inquiry, survey: Survey, layouts: StreamLayout[]): number[] | undefined {
  const { machine } = inquiry;
  const apart = (rows: readonly Row[], count: number): Float64Array | undefined => {
    const [setpoint, feedback] = layouts.map((layout) => typical(wholeValues(inquiry, rows, layout).slice(0, count)));
    return feedback && setpoint?.map((value, i) => (layouts[1].values[i] ? value - feedback[i] : 0));
  };
  const atFirst = apart(survey.head, FIRST_ROWS);
  const overall = apart(survey.spread, Infinity);
  const offset = atFirst?.map((value, i) => {
    const { warn } = i < 3 ? machine.tolerances.position : machine.tolerances.angle;
    return overall && Math.abs(value) > warn && Math.abs(overall[i] - value) < Math.abs(value) / 2 ? value : 0;
  });
  if (!atFirst || !offset?.some(Boolean)) return undefined;
  const problem = `the reported poses of ${quote(machine.name)} are off the commanded ones from the start`;
  inquiry.doubts.push(`${problem}, which is another frame (keep the feedback's offset) or a fault (remove it)`);
  return inUnits(inquiry, atFirst);
}
