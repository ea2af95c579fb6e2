import { fromSI, type Quantity, show, type Units, unitSize } from '../../geometry/units.ts';
import { add } from '../../geometry/vector.ts';
import type { Levels, Machine } from '../../machine/machine.ts';
import type { Finding } from '../../records/finding.ts';
import type { Gap } from '../../records/report.ts';
import type { Input } from '../../records/sample.ts';
import { InputError } from '../../text/input-error.ts';
import { type Edits, edited } from './edit.ts';
import { effortRows } from './effort-rows.ts';
import { fitLoads, type Loads } from './loads.ts';
import { pass, type Tally } from './pass.ts';
import { bandwidthOf, proposeLoads, proposeResponses, tidy, type Undetermined } from './proposal.ts';
import { fittedSamples, type Piece, Recorder } from './recorder.ts';
import { fitResponse, type Response } from './response.ts';

/** What a fit found, in the machine's units. The values are those of the new file, whether they changed or not. */
export interface FitResult {
  machine: string;
  units: Units;
  /** Whether the drives move along a line or turn. */
  quantity: Quantity;
  /** False if the log shows a fault. The drives concerned and the tolerances are then left alone. */
  healthy: boolean;
  /** A drive with no lag has no bandwidth. */
  drives: Record<'delay' | 'offset' | 'friction' | 'damping' | 'inertia', number[]> & { bandwidth: (number | null)[] };
  payload: { mass: number; centre: number[] };
  tolerances: Record<keyof Gap, Levels>;
  /** The tightest warning levels that this log would pass with room to spare. */
  tightest: Gap;
  /** The deviation on the part of the log that was not fitted to. */
  error: Record<'before' | 'after', Gap & { rms: Gap }>;
  /** The keys of the file that were written. */
  changed: string[];
  undetermined: Undetermined[];
  warnings: string[];
}

/** Fewer samples than this fit anything. */
const LEAST_SAMPLES = 15;
/** A warning level is this factor above the largest error of the log, and a failure this factor above that. */
const HEADROOM = { warn: 2, fail: 2.5 };
/** A drive is out of line if its error or its lateness is this many times that of the middle one. */
const OUT_OF_LINE = 5;

const medianOf = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** In metres at a foot: what a drive may be off by before it is likely to matter. */
const mattering = ({ tolerances, mechanism }: Machine, level: keyof Levels): number =>
  Math.min(tolerances.position[level], tolerances.angle[level] * mechanism.radius);

/** Leaves out each drive that no values can describe, and remarks on values that look like faults. */
function vetted(machine: Machine, responses: Response[], warnings: string[]): (Response | undefined)[] {
  const { drives, units, mechanism, tolerances } = machine;
  const usualLeft = medianOf(responses.map(({ worstLeft }) => worstLeft));
  const usualLate = medianOf(responses.map(({ delay, lag }) => delay + lag));
  return responses.map((response, i) => {
    const { worstLeft, delay, lag, offset } = response;
    const size = (value: number): string => show(Math.abs(value), drives[i].quantity, units, 2);
    if (worstLeft > Math.max(OUT_OF_LINE * usualLeft, mattering(machine, 'warn'))) {
      const left = size(worstLeft / mechanism.levers[i]);
      warnings.push(`drive ${i + 1} does not look healthy: whatever its values, it is off by up to ${left}`);
      return undefined;
    }
    if (Math.abs(offset - drives[i].offset) * mechanism.levers[i] > mattering(machine, 'fail'))
      warnings.push(`drive ${i + 1} is ${size(offset)} off throughout; make sure that this is its zero, and no fault`);
    if (delay + lag > OUT_OF_LINE * Math.max(usualLate, tolerances.timing, drives[i].delay + drives[i].lag))
      warnings.push(`drive ${i + 1} answers far later than the others; make sure that this is no fault`);
    return response;
  });
}

async function loadsOf(machine: Machine, pieces: readonly Piece[], healthy: boolean): Promise<Loads | string> {
  if (pieces.every(({ efforts }) => efforts.every(Number.isNaN))) return 'the log has no effort';
  if (!healthy) return 'the log does not look healthy';
  const rows = await effortRows(machine, pieces);
  const loads = rows.length >= LEAST_SAMPLES * machine.drives.length ? fitLoads(machine, rows) : undefined;
  return loads ?? 'no one load explains the efforts; check their sign and units, and that the load did not change';
}

/** Noise and a twin that is not quite right call for wider tolerances. A failure with a name calls for a repair. */
const isFault = ({ kind, severity, cause }: Finding): boolean =>
  kind === 'effort' || (kind === 'deviation' && severity === 'fail' && cause !== 'unknown');

function inUnits({ units }: Machine, { position, angle }: Gap, digits: number): Gap {
  return {
    position: tidy(position / unitSize(units, 'length'), digits),
    angle: tidy(angle / unitSize(units, 'angle'), digits),
  };
}

function tolerancesOf(machine: Machine, least: Gap = { position: 0, angle: 0 }): FitResult['tolerances'] {
  const { position, angle } = machine.tolerances;
  const warn = inUnits(machine, { position: position.warn, angle: angle.warn }, 6);
  const fail = inUnits(machine, { position: position.fail, angle: angle.fail }, 6);
  const levels = (measure: keyof Gap): Levels => ({
    warn: Math.max(warn[measure], least[measure]),
    fail: Math.max(fail[measure], tidy(HEADROOM.fail * least[measure], 2)),
  });
  return { position: levels('position'), angle: levels('angle') };
}

function valuesOf(machine: Machine): Pick<FitResult, 'drives' | 'payload' | 'tolerances'> {
  const { drives, units, payload, tool } = machine;
  const size = (i: number): number => unitSize(units, drives[i].quantity);
  const centre = fromSI(add(payload.centre, tool), ['length', 'length', 'length'], units);
  return {
    drives: {
      delay: drives.map(({ delay }) => delay),
      bandwidth: drives.map(({ lag }) => (bandwidthOf(lag) < bandwidthOf(0) ? bandwidthOf(lag) : null)),
      offset: drives.map(({ offset }, i) => tidy(offset / size(i), 8)),
      friction: drives.map(({ friction }) => friction),
      damping: drives.map(({ damping }, i) => tidy(damping * size(i), 8)),
      inertia: drives.map(({ inertia }) => inertia),
    },
    payload: { mass: payload.mass, centre: centre.map((value) => Number(value.toFixed(9))) },
    tolerances: tolerancesOf(machine),
  };
}

function requireEnough(pieces: readonly Piece[], { heldOut }: Tally, log: string): void {
  if (heldOut > 0 && pieces.flatMap(fittedSamples).length >= LEAST_SAMPLES) return;
  const cure = 'Record at least 3 s of setpoints and feedback, while every drive moves back and forth.';
  throw new InputError('there is too little to fit: it takes feedback that can be compared with setpoints', cure, {
    file: log,
  });
}

/** Fits a machine to a recording, whose inputs it reads twice. `names` are those of the log and of the new file. */
export async function fitMachine(
  machine: Machine,
  inputs: () => Iterable<Input>,
  names: { log: string; out: string },
): Promise<{ fitted: Machine; result: FitResult }> {
  const warnings: string[] = [];
  const recorder = new Recorder();
  const before = await pass(machine, inputs(), recorder);
  const pieces = recorder.finish().filter((piece) => fittedSamples(piece).length > 0);
  requireEnough(pieces, before.tally, names.log);

  const responses = vetted(
    machine,
    machine.drives.map((_, i) => fitResponse(machine, i, pieces)),
    warnings,
  );
  const drives = proposeResponses(machine, responses, before.sharesClock);
  const withEdits = (edits: Edits): Machine => edited(machine, { name: machine.name, ...edits }, names.out);
  const loads = proposeLoads(machine, await loadsOf(withEdits(drives.edits), pieces, responses.every(Boolean)));
  const edits = { ...drives.edits, ...loads.edits };

  const after = await pass(withEdits(edits), inputs());
  const faults = after.report.findings.filter(isFault);
  const healthy = faults.length === 0 && responses.every(Boolean);
  warnings.push(...faults.map(({ message }) => `the fitted twin still finds a fault: ${message}`));
  // The allowance for motion may cover all of the deviation, but it would not at rest.
  const room = (measure: keyof Gap): number =>
    HEADROOM.warn * Math.max(after.tally.excess[measure], after.tally.rms[measure]);
  const tightest = inUnits(machine, { position: room('position'), angle: room('angle') }, 2);
  if (!healthy) warnings.push('the log does not look healthy, so the tolerances were left alone; fit to another');
  for (const [measure, levels] of healthy ? Object.entries(tolerancesOf(machine, tightest)) : [])
    for (const level of ['warn', 'fail'] as const) edits[`tolerances.${measure}.${level}`] = levels[level];

  const fitted = withEdits(edits);
  const errorOf = ({ worst, rms }: Tally): Gap & { rms: Gap } => ({
    ...inUnits(machine, worst, 3),
    rms: inUnits(machine, rms, 3),
  });
  const result = {
    machine: machine.name,
    units: machine.units,
    quantity: machine.drives[0].quantity,
    healthy,
    ...valuesOf(fitted),
    tightest,
    error: { before: errorOf(before.tally), after: errorOf(after.tally) },
    changed: Object.keys(edits),
    undetermined: [...drives.undetermined, ...loads.undetermined],
    warnings: [...warnings, ...after.report.warnings],
  };
  return { fitted, result };
}
