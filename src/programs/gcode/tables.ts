// The codes that choose or change work offsets and tool offsets.
import { DEGREE } from '../../geometry/angles.ts';
import { type Block, required } from './block.ts';
import { HAAS_SYSTEMS, nameOf } from './codes.ts';
import type { Controller } from './controller.ts';
import { whole } from './expression.ts';
import { type AxisWords, NO_TOOL, overlaid, SYSTEMS } from './offsets.ts';
import { Refusal } from './refusal.ts';
import type { Tool } from './tool-table.ts';

/** As many as the largest option of a Fanuc control has. */
const FURTHER_SYSTEMS = 300;

function furtherSystem(number: number): number {
  if (number >= 1 && number <= FURTHER_SYSTEMS) return SYSTEMS + number - 1;
  throw new Refusal(`there is no further work system P${number}`, `Give P1 to P${FURTHER_SYSTEMS}.`);
}

/** G54 to G59.3, G54.1 P, G154 P, and G110 to G129. */
export function selectSystem(block: Block, code: number, { state, path }: Controller): void {
  let index = code <= 590 ? (code - 540) / 10 : code - 585;
  if (code === 541 || code === 1540) index = furtherSystem(whole(required(block, 'p', nameOf(code)), 'P'));
  else if (HAAS_SYSTEMS.includes(code)) index = furtherSystem(HAAS_SYSTEMS.indexOf(code) + 1);
  if (index !== state.offsets.system) path.refuseIfCompensating('a change of work system');
  state.offsets.system = index;
}

/** G68 turns the program by R about X and Y, or about the present position. G69 ends that. */
export function setRotation({ g, words }: Block, axes: AxisWords, { state, path }: Controller): void {
  const { offsets, modes } = state;
  if (g.rotation === 690 && offsets.localRotation.angle === 0) return;
  path.refuseIfCompensating('a change of rotation');
  offsets.localRotation = { angle: 0, centre: [0, 0] };
  if (g.rotation === 690) return;
  if (
    words.r === undefined ||
    modes.plane !== 170 ||
    modes.incremental ||
    (words.i ?? words.j ?? words.k) !== undefined
  )
    throw new Refusal(
      'G68 is supported only as a turn about z',
      'Give it under G17 and G90, with R and without I, J, K.',
    );
  const [x, y] = overlaid(state.here, axes);
  offsets.localRotation = { angle: words.r * DEGREE, centre: [x, y] };
}

function toolNumbered(number: number, missing: string, { state, note }: Controller): Tool {
  const tool = state.tools.get(number);
  if (!tool && number !== 0) note(`tool ${number} has no known ${missing}; give --tool-table or G10 L1`);
  return tool ?? { offsets: NO_TOOL.offsets, diameter: 0 };
}

/** G43 and its relatives, and G49. */
export function setToolLength({ g, words }: Block, axes: AxisWords, controller: Controller): void {
  const { offsets, loadedTool } = controller.state;
  const code = g.toolLength;
  const now = offsets.tool.offsets;
  controller.path.refuseIfCompensating('a change of tool length');
  const number = (): number => whole(words.h ?? loadedTool, 'the tool number H');
  const listed = (): Float64Array =>
    toolNumbered(number(), "length, so its tip is taken to be the machine's tool point", controller).offsets;
  let lengths = NO_TOOL.offsets;
  if (code === 431) lengths = overlaid(now, axes);
  else if (code === 432) {
    const added = words.h === undefined ? overlaid(lengths, axes) : listed();
    lengths = now.map((length, axis) => length + added[axis]);
  } else if (code === 440) lengths = listed().map((length) => -length);
  else if (code !== 490) lengths = listed();
  offsets.tool = { offsets: lengths, turns: code === 434 || code === 2340 };
}

/** G41 and G42 take the diameter of tool D, or of the tool that is loaded. In G41.1 and G42.1, D is the diameter. */
export function startCompensation(block: Block, code: number, controller: Controller): void {
  const { state, path, dialect, note } = controller;
  const { d } = block.words;
  path.refuseIfCompensating(nameOf(code));
  const direct = code === 411 || code === 421;
  if (direct && d === undefined) throw new Refusal(`${nameOf(code)} needs a D word`, "Give the tool's diameter.");
  const unknown = 'diameter, so the path is followed without cutter compensation';
  const diameter = direct
    ? (d as number) * state.modes.unit
    : toolNumbered(whole(d ?? state.loadedTool, 'the tool number D'), unknown, controller).diameter;
  state.modes.compensation = code < 420 ? diameter / 2 : -diameter / 2;
  if (diameter !== 0 && dialect.mayBe('fanuc', 'haas'))
    note('the tool rolls round outside corners as on LinuxCNC; this controller may square them off, further out');
}

/** G10 L1 sets a tool's offsets. L10 and L11 set them so that the position gets these coordinates. */
function setTool(block: Block, axes: AxisWords, table: number, number: number, { state }: Controller): void {
  const { tools, offsets, position, modes } = state;
  const old = tools.get(number) ?? { offsets: NO_TOOL.offsets, diameter: 0 };
  const bare = offsets.copy();
  bare.tool = NO_TOOL;
  if (table === 11) {
    Object.assign(bare.systemAt(bare.system), offsets.systemAt(SYSTEMS - 1));
    bare.shifted = false;
  }
  const wanted = bare.toMachine(overlaid(bare.toWork(position), axes));
  const lengths = table === 1 ? axes : axes.map((word, i) => (word === undefined ? word : position[i] - wanted[i]));
  const { r } = block.words;
  tools.set(number, {
    offsets: overlaid(old.offsets, lengths),
    diameter: r === undefined ? old.diameter : 2 * r * modes.unit,
  });
}

/** G10. */
export function setTable(block: Block, axes: AxisWords, controller: Controller): void {
  const { state, dialect } = controller;
  const { offsets, position, modes } = state;
  const table = required(block, 'l', 'G10');
  const number = whole(required(block, 'p', 'G10'), 'P');
  const fanucLike = (subject: string): boolean => dialect.isOneOf(subject, 'fanuc', 'haas');
  if ([1, 10, 11].includes(table) && !fanucLike(`G10 L${table}`)) {
    setTool(block, axes, table, number, controller);
    return;
  }
  if (table !== 2 && table !== 20)
    throw new Refusal(`G10 L${table} is not supported`, 'Use L2 or L20 for a work system, and --tool-table for tools.');
  // On Fanuc and Haas, L20 is to the further systems what L2 is to G54 to G59, and L2 P0 shifts all of them.
  const further = table === 20 && fanucLike('G10 L20');
  if (!further && (number > SYSTEMS || (number === 0 && fanucLike('G10 P0'))))
    throw new Refusal(`there is no work system P${number}`, `Give P1 to P${SYSTEMS}.`);
  const index = further ? furtherSystem(number) : number === 0 ? offsets.system : number - 1;
  const system = offsets.systemAt(index);
  const { r } = block.words;
  if (r !== undefined && table === 20) throw new Refusal('G10 L20 cannot rotate a work system', 'Give R with G10 L2.');
  if (r !== undefined) system.rotation = r * DEGREE;
  if (table === 20 && !further) offsets.fitSystem(index, axes, position);
  else if (modes.incremental && fanucLike('G10 under G91'))
    system.origin = system.origin.map((value, axis) => value + (axes[axis] ?? 0));
  else system.origin = overlaid(system.origin, axes);
}
