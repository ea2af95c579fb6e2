// The canned cycles for drilling, tapping and boring, in any plane.
import type { Pace } from '../move.ts';
import type { Block } from './block.ts';
import { nameOf } from './codes.ts';
import type { Controller } from './controller.ts';
import { whole } from './expression.ts';
import type { AxisWords } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { AXES, PLANES } from './state.ts';
import { RAPID } from './toolpath.ts';
import { destination, dwellOf, paceOf } from './words.ts';

/** Metres: the 0.010 inch by which a peck backs off, or stops short on its way back in. */
const PECK_CLEARANCE = 0.254e-3;
/** Metres. Heights nearer than this are the same, so that rounding adds no peck where Q divides the depth evenly. */
const SAME_HEIGHT = 1e-12;

/** One hole. Heights are along the axis across the plane, in work coordinates. */
interface Hole {
  /** The R plane, the bottom, and the height that the cycle ends at. */
  top: number;
  bottom: number;
  clear: number;
  /** A word of the cycle in SI units. It is refused if no line of the cycle has given it. */
  word(letter: string): number;
  has(letter: string): boolean;
  /** `aside` moves the tool off the hole's axis, by the I, J and K of the plane. */
  rapid(height: number, aside?: boolean): void;
  feed(height: number): void;
  dwell(seconds: number): void;
}

/** Q is the depth of each peck. On a Haas, I may be that of the first, which shrinks by J each time down to K. */
function peck(hole: Hole, backOff: (depth: number) => void): void {
  const shrinking = hole.has('i') && !hole.has('q');
  const [less, least] = ['j', 'k'].map((letter) => (shrinking && hole.has(letter) ? hole.word(letter) : 0));
  let step = hole.word(shrinking ? 'i' : 'q');
  for (let depth = hole.top - step; depth > hole.bottom + SAME_HEIGHT; depth -= step) {
    if (step <= 0) throw new Refusal('the depth of a peck is not above 0', 'Give a Q above 0.');
    hole.feed(depth);
    backOff(depth);
    hole.rapid(depth + PECK_CLEARANCE);
    step = Math.max(least, step - less);
  }
  hole.feed(hole.bottom);
  hole.rapid(hole.clear);
}

function tap(hole: Hole): void {
  hole.feed(hole.bottom);
  hole.dwell(hole.has('p') ? hole.word('p') : 0);
  hole.feed(hole.clear);
}

function bore(hole: Hole, dwells: boolean): void {
  hole.feed(hole.bottom);
  if (dwells) hole.dwell(hole.has('p') ? hole.word('p') : 0);
}

/** The moves of each cycle, from the R plane on. */
const STROKES: Record<number, (hole: Hole) => void> = {
  730: (hole) => peck(hole, () => {}),
  740: tap,
  810(hole) {
    bore(hole, false);
    hole.rapid(hole.clear);
  },
  820(hole) {
    bore(hole, true);
    hole.rapid(hole.clear);
  },
  830: (hole) => peck(hole, () => hole.rapid(hole.top)),
  840: tap,
  850(hole) {
    bore(hole, false);
    hole.feed(hole.top);
    hole.rapid(hole.clear);
  },
  860: (hole) => STROKES[820](hole),
  870(hole) {
    hole.rapid(hole.top, true);
    hole.rapid(hole.bottom, true);
    hole.rapid(hole.bottom);
    hole.feed(hole.word('counterbore'));
    hole.feed(hole.bottom);
    hole.rapid(hole.bottom, true);
    hole.rapid(hole.clear, true);
    hole.rapid(hole.clear);
  },
  // The operator takes the tool out by hand.
  880: (hole) => bore(hole, true),
  890(hole) {
    bore(hole, true);
    hole.feed(hole.clear);
  },
};

/** A run of cycle lines. The words of one line hold for the next, until another motion ends the run. */
export class CycleRun {
  private readonly controller: Controller;
  private readonly words = new Map<string, number>();
  /** The axis that the tool drills along, and the height at which the run began. */
  readonly axis: number;
  private readonly level: number;

  constructor(controller: Controller) {
    this.controller = controller;
    this.axis = drillingAxis(controller);
    this.level = controller.state.here[this.axis];
  }

  run(block: Block, axes: AxisWords): void {
    const { state, path, dialect } = this.controller;
    const { axis, level } = this;
    const { incremental, feedMode, cycleReturn } = state.modes;
    const name = nameOf(state.motion);
    path.refuseIfCompensating(name);
    if (feedMode === 930) throw new Refusal(`${name} cannot run in inverse time`, 'Give G94 and a feed first.');
    if (state.motion === 870 && dialect.isOneOf('G87', 'fanuc', 'haas'))
      throw new Refusal('G87 shifts the tool in a direction that only the controller knows', 'Write its moves out.');
    const repeats = this.readWords(block, axes);
    const top = this.word('r') + (incremental ? level : 0);
    const bottom = this.word(AXES[axis]) + (incremental ? top : 0);
    if (bottom > top)
      throw new Refusal(`the bottom of the hole is above R`, `Give a ${AXES[axis].toUpperCase()} below the R plane.`);
    const toLevel = cycleReturn ? cycleReturn === 980 : dialect.isOneOf('whether G98 is the default', 'fanuc', 'haas');
    const clear = toLevel ? Math.max(level, top) : top;
    const pace = paceOf(block, this.controller);
    const across = axes.map((word, i) => (i === axis ? undefined : word));
    for (let i = 0; i < repeats; i++) {
      if (i === 0 && level < top) this.go(state.here, top, RAPID);
      const { here } = state;
      this.drill(
        destination(block, across, state, here),
        here[axis] > top + SAME_HEIGHT ? here[axis] : clear,
        { top, bottom, clear },
        pace,
      );
    }
  }

  /** Keeps the line's words, and gives the number of holes. Fanuc writes that as K. */
  private readWords(block: Block, axes: AxisWords): number {
    const { state, dialect } = this.controller;
    const { words } = block;
    const countsWithK =
      words.k !== undefined && words.i === undefined && dialect.isOneOf('K in a cycle', 'fanuc', 'haas');
    for (const letter of countsWithK ? 'rq' : 'rqijk')
      if (words[letter] !== undefined) this.words.set(letter, words[letter] * state.modes.unit);
    if (words.p !== undefined) this.words.set('p', dwellOf(block, 'p', this.controller));
    const depth = axes[this.axis];
    if (depth !== undefined) this.words.set(AXES[this.axis], depth);
    const repeats = whole((countsWithK ? words.k : words.l) ?? 1, 'the number of holes');
    if (repeats < 0) throw new Refusal('the number of holes is negative', 'Give 1 or more.');
    return repeats;
  }

  private word(letter: string): number {
    const value = this.words.get(letter);
    if (value !== undefined) return value;
    const name = nameOf(this.controller.state.motion);
    throw new Refusal(`${name} has no ${letter.toUpperCase()} word`, 'Give it on the first line of the cycle.');
  }

  /** No corner of a cycle is cut. */
  private go(place: Float64Array, height: number, pace: Pace): void {
    this.controller.path.travel(place.with(this.axis, height), pace, 0);
  }

  private drill(
    place: Float64Array,
    approach: number,
    heights: Pick<Hole, 'top' | 'bottom' | 'clear'>,
    pace: Pace,
  ): void {
    const { state, path } = this.controller;
    const { axis } = this;
    const aside = (): Float64Array =>
      place.map((value, i) => (i < 3 && i !== axis ? value + this.word('ijk'[i]) : value));
    const counterbore = (): number => this.word('ijk'[axis]) + (state.modes.incremental ? heights.bottom : 0);
    this.go(place, approach, RAPID);
    if (approach !== heights.top) this.go(place, heights.top, RAPID);
    STROKES[state.motion]({
      ...heights,
      word: (letter) => (letter === 'counterbore' ? counterbore() : this.word(letter)),
      has: (letter) => this.words.has(letter),
      rapid: (height, isAside) => this.go(isAside ? aside() : place, height, RAPID),
      feed: (height) => this.go(place, height, pace),
      dwell: (seconds) => path.dwell(seconds),
    });
    state.position = state.offsets.toMachine(place.with(axis, heights.clear));
  }
}

export function drillingAxis({ state }: Controller): number {
  const [first, second] = PLANES[state.modes.plane];
  return 3 - first - second;
}
