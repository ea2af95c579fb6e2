import type { Machine } from '../../machine/machine.ts';
import { InputError } from '../../text/input-error.ts';
import type { Table } from '../../text/table.ts';
import { quote } from '../../text/wording.ts';
import { layoutsOf, type StreamLayout } from './layout.ts';
import { type Mapping, mappingText, STREAMS, type Stream, type StreamMapping } from './mapping.ts';
import {
  conventionOf,
  driveFamilies,
  type Family,
  headerOf,
  type Inquiry,
  nameOf,
  proposeFamilies,
  scalarOf,
  wordsOfColumns,
} from './propose-columns.ts';
import { isOfInstrument, proposeMeasurement } from './propose-measurement.ts';
import { fitsMachine, proposeClockOffset, proposeFrameOffset, proposeHomeOffset } from './propose-offsets.ts';
import { proposeTime, proposeUnnamedTime } from './propose-time.ts';
import { proposeUnits } from './propose-units.ts';
import type { Survey } from './survey.ts';

type Proposed = Omit<Mapping, 'version'>;

const EFFORT_SCALES = new Map(Object.entries({ n: 1, nm: 1, 'n m': 1, n·m: 1, 'n*m': 1, 'n.m': 1, kn: 1e3 }));

function streamOf(inquiry: Inquiry, survey: Survey, stream: Stream, family: Family): StreamMapping {
  const names = family.members.map((word) => (word ? nameOf(inquiry, word) : null));
  const units = proposeUnits(inquiry, survey, stream, family);
  const scalar = scalarOf(inquiry, family);
  if (scalar) names.push(nameOf(inquiry, scalar));
  if (family.isPose) return { pose: names, angles: conventionOf(inquiry, family), units };
  return { drives: names.filter((name) => name !== null), units };
}

function effortOf(inquiry: Inquiry): Pick<StreamMapping, 'effort' | 'effortScale'> {
  const families = driveFamilies(inquiry, 'effort').filter(({ first }) => first.stream !== 'setpoint');
  const family = families.find(({ first }) => first.stream === 'feedback') ?? families[0];
  if (!family) return {};
  const scale = EFFORT_SCALES.get(family.first.unit ?? 'n');
  if (scale === undefined) {
    inquiry.notes.push(`${headerOf(inquiry, family.first)} is not in N or N m, and without effortScale is not used`);
    return {};
  }
  const effort = family.members.flatMap((word) => (word ? [nameOf(inquiry, word)] : []));
  return scale === 1 ? { effort } : { effort, effortScale: scale };
}

/** Fills in the times. A log that `export` wrote has each message's arrival in `t`, and its stamp beside it. */
function addTimes(inquiry: Inquiry, survey: Survey, mapping: Proposed): void {
  const has = (name: string): boolean => inquiry.table.columns.some((column) => column.name === name);
  const exported = ['t', 'set_stamp', 'set_seq', 'pos_stamp', 'pos_seq'].every(has);
  const own = STREAMS.map((stream) =>
    mapping[stream] && !exported ? proposeTime(inquiry, survey, stream) : undefined,
  );
  if (STREAMS.some((stream, i) => mapping[stream] && !own[i])) mapping.time = proposeTime(inquiry, survey);
  mapping.time ??= own[0] && own[1] ? undefined : (own[0] ?? own[1]);
  STREAMS.forEach((stream, i) => {
    const prefix = stream === 'setpoint' ? 'set' : 'pos';
    if (!mapping[stream]) return;
    if (exported) Object.assign(mapping[stream], { stamp: `${prefix}_stamp`, seq: `${prefix}_seq` });
    if (own[i] !== mapping.time) mapping[stream].time = own[i];
  });
  if (mapping.time || own[1]) return;
  mapping.time = proposeUnnamedTime(inquiry, survey);
  if (mapping.time) return;
  inquiry.doubts.push('no column holds the time, so the rate of the rows is needed (--rate HZ gives it, too)');
  mapping.rate = 100;
}

function addOffsets(inquiry: Inquiry, survey: Survey, mapping: Proposed): void {
  const { table, machine } = inquiry;
  const layouts = (): StreamLayout[] =>
    layoutsOf(mapping, table, machine, (_, problem, cure) => table.refuse(table.headerLine, problem, cure));
  const { feedback } = mapping;
  const clockOffset = proposeClockOffset(inquiry, survey, layouts());
  const time = feedback.time ?? mapping.time;
  if (time && clockOffset !== undefined) feedback.time = { ...time, offset: clockOffset };
  for (const layout of layouts()) {
    const stream: StreamMapping | undefined = mapping[layout.stream];
    if (stream?.pose) stream.offset = proposeHomeOffset(inquiry, survey, layout);
  }
  const frame = feedback.pose && mapping.setpoint?.pose && proposeFrameOffset(inquiry, survey, layouts());
  const home = feedback.offset as number[] | undefined;
  if (frame) feedback.offset = frame.map((value, i) => Number((value + (home?.[i] ?? 0)).toFixed(6)));
  if (layouts().some((layout) => fitsMachine(inquiry, survey, layout))) return;
  const cure = 'is it the right machine, and do the values need other units, a scale or an offset?';
  inquiry.doubts.push(`${quote(machine.name)} cannot be where the log begins: ${cure}`);
}

function refuseColumns({ table, machine }: Inquiry, hasSetpoints: boolean): never {
  const count = machine.drives.length;
  const names = (prefix: string): string[] => machine.drives.map((_, i) => `${prefix}${i + 1}`);
  const example = { time: { column: 't' }, setpoint: { drives: names('set') }, feedback: { drives: names('pos') } };
  const headers = table.columns.slice(0, 30).map(({ header }) => quote(header));
  const problem = `no columns look like the measured positions of ${count} drives, or like a measured pose`;
  const cure = [
    `The columns are ${headers.join(', ')}${table.columns.length > headers.length ? ', ...' : ''}.`,
    ...(hasSetpoints ? ['Setpoints alone are checked by `pkm-twin dry-run`.'] : []),
    `Put their names or numbers into a mapping like this, and pass its file with --map:\n\n${mappingText(example)}`,
  ];
  return table.refuse(table.headerLine, problem, cure.join(' '));
}

/**
 * The mapping that a log's header and numbers suggest, and notes on what it assumes. If the log could be read in
 * another way, it throws an InputError that shows the mapping.
 */
export function proposeMapping(
  table: Table,
  survey: Survey,
  machine: Machine,
  rate?: number,
): { mapping: Proposed; notes: string[] } {
  const all = wordsOfColumns(table);
  const measured = all.filter((word) => isOfInstrument(machine, word));
  const inquiry: Inquiry = {
    table,
    machine,
    words: all.filter((word) => !measured.includes(word)),
    notes: [],
    doubts: [],
  };
  const { setpoint, feedback } = proposeFamilies(inquiry);
  if (!feedback) refuseColumns(inquiry, setpoint !== undefined);
  const mapping: Proposed = {
    time: undefined,
    rate,
    setpoint: setpoint && streamOf(inquiry, survey, 'setpoint', setpoint),
    feedback: { ...streamOf(inquiry, survey, 'feedback', feedback), ...effortOf(inquiry) },
  };
  const unitsKnown = mapping.feedback.units && (!mapping.setpoint || mapping.setpoint.units);
  if (rate === undefined) addTimes(inquiry, survey, mapping);
  if (unitsKnown) addOffsets(inquiry, survey, mapping);
  const measurement = proposeMeasurement(inquiry, measured);
  if (measurement) mapping.measurement = { time: mapping.time ? undefined : mapping.feedback.time, ...measurement };
  if (inquiry.doubts.length === 0) return { mapping, notes: inquiry.notes };
  const cure = `Check this mapping, save it in a file, and pass that with --map:\n\n${mappingText(mapping)}`;
  throw new InputError(inquiry.doubts.join('; '), cure, { file: table.file, line: table.headerLine });
}
