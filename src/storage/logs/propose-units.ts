// The units of a log's positions, from its header or else from what the machine can do.
import { coordinatesOf, wrapAngle } from '../../geometry/angles.ts';
import { POSE_QUANTITIES, type Quantity } from '../../geometry/units.ts';
import { quote } from '../../text/wording.ts';
import { sizeOfUnit } from './layout.ts';
import type { Stream, StreamMapping } from './mapping.ts';
import { conventionOf, type Family, headerOf, type Inquiry } from './propose-columns.ts';
import { median, type Survey } from './survey.ts';

/** The units that are tried where none is stated. Each is at least 25 times another, so at most one fits. */
const USUAL: Record<Quantity, string[]> = { length: ['mm', 'm', 'um', 'in'], angle: ['deg', 'rad'] };
/** A unit fits if it puts the typical row this near to home, as a share of home's own distance from zero. */
const NEAR_HOME = 0.5;
/** A home that is nearer to zero than this share of the machine's size says nothing about units. */
const TELLING_HOME = 0.1;

/** The cells of one quantity in the rows that have them all, and what they would be at home, in SI units. */
interface Cells {
  rows: number[][];
  home: number[];
}

function cellsOf(inquiry: Inquiry, { spread }: Survey, family: Family, quantity: Quantity): Cells {
  const { table, machine } = inquiry;
  const quantities = family.isPose ? POSE_QUANTITIES : machine.mechanism.quantities;
  const home = family.isPose ? coordinatesOf(machine.home.pose, conventionOf(inquiry, family)) : machine.home.drives;
  const members = family.members.flatMap((word, i) => (word && quantities[i] === quantity ? [{ word, i }] : []));
  const rows = spread.map((row) => members.map(({ word }) => table.maybeNumber(row, word.place)));
  return {
    rows: rows.filter((row) => !row.some(Number.isNaN) && row.some(Boolean)),
    home: members.map(({ i }) => home[i]),
  };
}

/** The unit in which the rows are near home, if there is one. A ring is at home in any turn. */
function unitNearHome({ machine }: Inquiry, { rows, home }: Cells, quantity: Quantity): string | undefined {
  const isAngle = quantity === 'angle';
  const shape = (values: number[]): number[] =>
    isAngle && machine.mechanism.endless ? values.map((value) => value - values[0]) : values;
  const length = (values: number[]): number => Math.hypot(...(isAngle ? values.map(wrapAngle) : values));
  const usual = shape(home);
  if (length(usual) < TELLING_HOME * (isAngle ? 1 : machine.home.size)) return undefined;
  return [machine.units[quantity], ...USUAL[quantity]].find((unit) => {
    const size = sizeOfUnit(quantity, unit) ?? 1;
    const off = rows.map((row) => length(shape(row).map((value, i) => value * size - usual[i])));
    return median(off) < NEAR_HOME * length(usual);
  });
}

/** How far the cells move, leaving out the hundredth at each end, where a stray row would be. */
function travelOf({ rows, home }: Cells): number {
  const ranges = home.map((_, i) => {
    const sorted = Float64Array.from(rows, (row) => row[i]).sort();
    const edge = Math.floor(sorted.length / 100);
    return sorted[sorted.length - 1 - edge] - sorted[edge] || 0;
  });
  return Math.max(0, ...ranges);
}

/** Where home does not tell: the machine's unit, unless the motion is only of a likely size in metres or radians. */
function unitByTravel(inquiry: Inquiry, family: Family, cells: Cells, quantity: Quantity, lengthUnit?: string): string {
  const { units, home, tolerances } = inquiry.machine;
  const own = units[quantity];
  const travel = travelOf(cells);
  const header = headerOf(inquiry, family.first);
  if (quantity === 'length') {
    const unsure = own !== 'm' && travel < home.size && travel > tolerances.position.fail;
    const tooFar = own === 'm' && travel > 2 * home.size;
    if (!family.isPose && unsure) inquiry.notes.push(`${header} hardly moves if it is in ${own}, as it is read`);
    if (!(family.isPose && unsure) && !tooFar) return own;
    inquiry.doubts.push(`${header} could be in ${own} or in ${tooFar ? 'mm' : 'm'}`);
    return tooFar ? 'mm' : 'm';
  }
  // No platform tilts by two radians, and only a ring turns that far.
  const tilt =
    family.isPose && inquiry.machine.mechanism.endless ? travelOf({ ...cells, home: cells.home.slice(0, -1) }) : travel;
  if (family.isPose && lengthUnit === 'm' && units.length !== 'm' && tilt < 2) return 'rad';
  if (own === 'deg' && travel < 1 && travel > tolerances.angle.fail)
    inquiry.notes.push(`the angles beside ${header} move by less than 1, and are read as degrees`);
  return own;
}

/** The units of a stream's columns: as the header says, if it does. Undefined if it names one that is not known. */
export function proposeUnits(inquiry: Inquiry, survey: Survey, stream: Stream, family: Family): StreamMapping['units'] {
  const { machine } = inquiry;
  const quantities = family.isPose ? POSE_QUANTITIES : machine.mechanism.quantities;
  const units: Partial<Record<Quantity, string>> = {};
  for (const quantity of ['length', 'angle'] as const) {
    const words = family.members.flatMap((word, i) => (word && quantities[i] === quantity ? [word] : []));
    if (words.length === 0) continue;
    const stated = [...new Set(words.flatMap(({ unit }) => unit ?? []))];
    const strange = stated.find((unit) => sizeOfUnit(quantity, unit) === undefined);
    if (strange) {
      const scale = `a scale that turns it into ${machine.units[quantity]}`;
      inquiry.doubts.push(`the ${stream} is in ${quote(strange)}, and needs ${scale}`);
      return undefined;
    }
    if (stated.length === 1) units[quantity] = stated[0];
    if (stated.length > 0) continue;
    const cells = cellsOf(inquiry, survey, family, quantity);
    // A pose's angles are near zero at home, or a ring's anywhere.
    const near = family.isPose && quantity === 'angle' ? undefined : unitNearHome(inquiry, cells, quantity);
    const unit = near ?? unitByTravel(inquiry, family, cells, quantity, units.length);
    if (unit !== machine.units[quantity]) inquiry.notes.push(`the ${stream}'s ${quantity}s are read as ${unit}`);
    units[quantity] = unit;
  }
  return units as StreamMapping['units'];
}
