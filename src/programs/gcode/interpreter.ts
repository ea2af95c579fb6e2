import { DEGREE } from '../../geometry/angles.ts';
import { METRES_PER } from '../../geometry/units.ts';
import type { Move, Pace, Travel } from '../move.ts';
import { arcOf } from './arc.ts';
import type { Block } from './block.ts';
import { ENDING_CODES, HARMLESS_CODES, nameOf, PATH_CHANGING_CODES, STOPPING_CODES } from './codes.ts';
import { whole } from './expression.ts';
import type { AxisWords } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { AXES, type State } from './state.ts';

const PLANES = { 170: [0, 1], 180: [2, 0], 190: [1, 2] } as const;
/** Codes that take the line's axis words for themselves, so that it makes no move of the modal kind. */
const TAKE_AXES = [100, 280, 300, 520, 920];
const RAPID: Pace = { type: 'rapid' };

/** Carries out blocks, in the order that RS274 lays down for the words of a line. */
export class Interpreter {
  /** True once the program has said that it is over. */
  ended = false;
  private readonly state: State;
  private readonly warn: (text: string) => void;
  private moves: Move[] = [];
  private line = 0;

  constructor(state: State, warn: (text: string) => void) {
    this.state = state;
    this.warn = warn;
  }

  run(block: Block, line: number): Move[] {
    const { g, words } = block;
    this.moves = [];
    this.line = line;
    this.setModes(block);
    if (words.t !== undefined) this.state.selectedTool = whole(words.t, 'the tool number T');
    if (block.m.includes(6)) {
      this.state.loadedTool = this.state.selectedTool;
      this.dwell(0);
    }
    if (g.action === 40) this.dwell(this.required(block, 'p', 'G4'));
    const axes = AXES.map((letter, axis) =>
      words[letter] === undefined ? undefined : words[letter] * this.state.sizeOf(axis),
    );
    if (g.toolLength !== undefined) this.setToolLength(block, axes);
    if (g.action !== undefined) this.act(block, axes);
    this.move(block, axes);
    for (const code of block.m) this.miscellaneous(code);
    return this.moves;
  }

  private setModes({ g, words }: Block): void {
    const { state } = this;
    if (g.units !== undefined) state.unit = g.units === 200 ? METRES_PER.in : METRES_PER.mm;
    if (g.feedMode !== undefined) {
      state.inverseTime = g.feedMode === 930;
      state.feed = { rate: 0, unit: state.unit };
    }
    if (words.f !== undefined) state.feed = { rate: words.f, unit: state.unit };
    if (state.feed.rate < 0) throw new Refusal('the feed F is negative', 'Give a feed above 0.');
    if (g.plane !== undefined) state.plane = PLANES[g.plane as keyof typeof PLANES];
    if (g.system !== undefined) state.offsets.system = g.system <= 590 ? (g.system - 540) / 10 : g.system - 585;
    if (g.pathMode !== undefined) state.corner = g.pathMode === 640 ? undefined : 0;
    if (g.pathMode === 640 && words.p !== undefined && words.p > 0) state.corner = words.p * state.unit;
    if (g.distance !== undefined) state.incremental = g.distance === 910;
    if (g.arcDistance !== undefined) state.absoluteCentres = g.arcDistance === 901;
  }

  private required({ words }: Block, letter: string, code: string): number {
    const value = words[letter];
    if (value === undefined || value < 0)
      throw new Refusal(`${code} needs a ${letter.toUpperCase()} word`, 'Add one that is not negative.');
    return value;
  }

  private dwell(seconds: number): void {
    this.moves.push({ type: 'dwell', line: this.line, seconds });
  }

  private setToolLength({ g, words }: Block, axes: AxisWords): void {
    const { offsets, tools, loadedTool } = this.state;
    if (g.toolLength === 431) {
      offsets.setTool(axes);
      return;
    }
    const number = g.toolLength === 490 ? 0 : whole(words.h ?? loadedTool, 'the tool number H');
    const tool = tools.get(number);
    offsets.tool.set(tool ?? new Float64Array(6));
    if (number !== 0 && !tool)
      this.warn(
        `tool ${number} has no known length, so its tip is taken to be the machine's tool point; give --tool-table or G10 L1`,
      );
  }

  private act(block: Block, axes: AxisWords): void {
    const { state } = this;
    const code = block.g.action;
    if ((code === 520 || code === 920) && axes.every((word) => word === undefined)) {
      throw new Refusal(`${nameOf(code)} has no axis word`, 'Add at least one of X, Y, Z, A, B and C.');
    }
    if (code === 100) this.setTable(block, axes);
    else if (code === 280 || code === 300) this.park(state.parked[code], axes);
    else if (code === 281 || code === 301) state.parked[code === 281 ? 280 : 300] = state.position;
    else if (code === 520) state.offsets.setShift(axes);
    else if (code === 920) state.offsets.fitShift(axes, state.position);
    else if (code === 921 || code === 922 || code === 923) state.offsets.switchShift(code);
  }

  private setTable(block: Block, axes: AxisWords): void {
    const { offsets, position, tools } = this.state;
    const table = this.required(block, 'l', 'G10');
    const number = whole(this.required(block, 'p', 'G10'), 'P');
    if (table === 1) {
      const old = tools.get(number);
      tools.set(
        number,
        Float64Array.from(axes, (word, axis) => word ?? old?.[axis] ?? 0),
      );
      return;
    }
    if (table !== 2 && table !== 20)
      throw new Refusal(`G10 L${table} is not supported`, 'Use L1 for a tool, and L2 or L20 for a work system.');
    if (block.words.r)
      throw new Refusal('a rotated work system (G10 with R) is not supported', 'Rotate the path in the CAM program.');
    if (table === 2) offsets.setSystem(number, axes);
    else offsets.fitSystem(number, axes, position);
  }

  /** With axis words it goes there first, and then only those axes go on to the parking place. */
  private park(place: Float64Array, axes: AxisWords): void {
    const some = axes.some((word) => word !== undefined);
    if (some) this.travel(this.destination(axes, false), RAPID);
    this.travel(
      this.state.position.map((now, axis) => (some && axes[axis] === undefined ? now : place[axis])),
      RAPID,
    );
  }

  private destination(axes: AxisWords, machineCoordinates: boolean): Float64Array {
    const { position, offsets, incremental } = this.state;
    return position.map((now, axis) => {
      const word = axes[axis];
      if (word === undefined) return now;
      return machineCoordinates ? word : word + (incremental ? now : offsets.zero(axis));
    });
  }

  private move(block: Block, axes: AxisWords): void {
    const { state } = this;
    const { g, words } = block;
    if (g.motion !== undefined) state.motion = g.motion;
    const hasAxes = axes.some((word) => word !== undefined);
    if (g.toolLength === 431 || TAKE_AXES.includes(g.action ?? 0)) {
      if (hasAxes && g.motion !== undefined && g.motion !== 800)
        throw new Refusal('two codes on this line want the axis words', 'Put them on separate lines.');
      return;
    }
    const curved = state.motion === 20 || state.motion === 30;
    const hasCentre = words.i !== undefined || words.j !== undefined || words.k !== undefined;
    // R, I, J and K may also be the arguments of an M code.
    if (!curved && block.m.length === 0 && (hasCentre || words.r !== undefined))
      throw new Refusal('I, J, K or R stands on a line that is no arc', 'Add G2 or G3, or remove the word.');
    if (!hasAxes && !(curved && (hasCentre || g.motion !== undefined))) return;
    if (state.motion === 800)
      throw new Refusal('there are axis words, but no motion code is in force', 'Add G0, G1, G2 or G3.');
    if (g.action === 530 && (curved || state.incremental))
      throw new Refusal('G53 works only with G0 or G1, in absolute mode', 'Add G90 and G0.');
    const to = this.destination(axes, g.action === 530);
    this.travel(to, state.motion === 0 ? RAPID : this.pace(block), curved ? this.arc(block, to) : undefined);
  }

  private pace({ words }: Block): Pace {
    const { inverseTime, feed } = this.state;
    if (feed.rate === 0 || (inverseTime && words.f === undefined)) {
      throw new Refusal(
        'the move has no feed',
        inverseTime
          ? 'Under G93, give F on every G1, G2 and G3 line.'
          : 'Give an F above 0 here or on an earlier line.',
      );
    }
    return inverseTime
      ? { type: 'duration', seconds: 60 / feed.rate }
      : { type: 'feed', speed: (feed.rate * feed.unit) / 60, turnSpeed: (feed.rate * DEGREE) / 60 };
  }

  private arc({ words }: Block, to: Float64Array): Travel['arc'] {
    const { plane, motion, unit, position, offsets, absoluteCentres } = this.state;
    const centreFrom = absoluteCentres ? position.map((_, axis) => offsets.zero(axis)) : position;
    return arcOf(words, position, to, { axes: plane, clockwise: motion === 20, unit, centreFrom });
  }

  private travel(to: Float64Array, pace: Pace, arc?: Travel['arc']): void {
    this.moves.push({ type: 'travel', line: this.line, to, arc, pace, corner: this.state.corner });
    this.state.position = to;
  }

  private miscellaneous(code: number): void {
    if (ENDING_CODES.includes(code)) this.ended = true;
    else if (PATH_CHANGING_CODES.includes(code))
      throw new Refusal(
        `M${code} is not supported, and skipping it could change the path`,
        'Write the moves and modes out in full.',
      );
    else if (STOPPING_CODES.includes(code)) this.dwell(0);
    else if (!HARMLESS_CODES.includes(code)) this.warn(`M${code} is not known, and is taken not to move the machine`);
  }
}
