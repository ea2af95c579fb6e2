import { METRES_PER } from '../../geometry/units.ts';
import { type Block, lacksPoint } from './block.ts';
import { nameOf } from './codes.ts';
import type { Controller } from './controller.ts';
import { whole } from './expression.ts';
import type { Flow } from './flow.ts';
import { Motion } from './motion.ts';
import type { AxisWords } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { AXES } from './state.ts';
import { selectSystem, setRotation, setTable, setToolLength, startCompensation } from './tables.ts';
import { anyOf, axisWordsOf, dwellOf } from './words.ts';

/** Codes that take the line's axis words for themselves, so that it makes no move of the modal kind. */
const TAKE_AXES = [100, 280, 300, 520, 920, 431, 432, 680];
/** Fanuc's G5 P, G5.1 Q and G8 P switch its look-ahead, and are no splines. */
const LOOK_AHEAD = /^g0*(5\.1q|[58]p)[^xy]*$/;

/** The machine comes to rest for a pause, a pallet change, or a wait for input. */
const STOPPING_CODES = [0, 1, 60, 66];
/** Spindle, coolant, overrides, outputs, and those that have been dealt with before the line's move. */
const HARMLESS_CODES = [3, 4, 5, 6, 7, 8, 9, 19, 48, 49, 50, 51, 52, 53, 61, 62, 63, 64, 65, 67, 68, 70, 71, 72, 73];
/** The clamps of rotary axes, rigid tapping, the chip conveyor, and coolant through the spindle. */
const INDUSTRIAL_CODES = [10, 11, 12, 13, 29, 31, 33, 88, 89];
/** LinuxCNC runs an outside program for each of M100 to M199. */
const isUserCode = (code: number): boolean => code >= 100 && code <= 199;

/** Carries out blocks, in the order that RS274 lays down for the words of a line. */
export class Interpreter {
  /** True once the program has said that it is over. */
  ended = false;
  private readonly controller: Controller;
  private readonly flow: Flow;
  private readonly motion: Motion;

  constructor(controller: Controller, flow: Flow) {
    this.controller = controller;
    this.flow = flow;
    this.motion = new Motion(controller);
  }

  run(block: Block): void {
    const { controller } = this;
    const { g } = block;
    if (controller.dialect.mayBe('fanuc', 'haas') && LOOK_AHEAD.test(block.text)) return;
    this.saveOrRestoreModes(block);
    if (g.radiusCompensation === 400) controller.state.modes.compensation = undefined;
    controller.path.followCompensation();
    this.setModes(block);
    this.changeTool(block);
    const tookAxes = g.action === 40 && this.dwell(block);
    const axes = axisWordsOf(block, controller.state);
    if (!tookAxes) this.noteWholeNumbers(block);
    if (g.toolLength !== undefined) setToolLength(block, axes, controller);
    if (g.system !== undefined) selectSystem(block, g.system, controller);
    if (g.rotation !== undefined) setRotation(block, axes, controller);
    if (g.radiusCompensation !== undefined && g.radiusCompensation !== 400)
      startCompensation(block, g.radiusCompensation, controller);
    if (g.motion !== undefined) this.motion.select(g.motion);
    if (g.action !== undefined) this.act(block, axes, g.action);
    if (!tookAxes && !this.takesAxes(block, axes)) this.motion.move(block, axes);
    for (const code of block.m) this.miscellaneous(block, code);
  }

  /** To be called after the last line. */
  finish(): void {
    this.motion.refuseOpenSpline();
    this.controller.path.finish();
  }

  private saveOrRestoreModes({ m }: Block): void {
    const { state, dialect } = this.controller;
    const code = m.find((each) => each >= 70 && each <= 73);
    // Other controllers use these numbers for outputs.
    if (code === undefined || !dialect.isOneOf(`M${code}`, 'linuxcnc')) return;
    if (code === 71) state.forgetModes();
    else if (code === 72) state.restoreModes();
    else state.saveModes(code === 73);
  }

  private setModes({ g, words }: Block): void {
    const { state, path, dialect } = this.controller;
    const { modes } = state;
    if (g.units !== undefined) modes.unit = g.units === 200 ? METRES_PER.in : METRES_PER.mm;
    // LinuxCNC forgets the feed even where the mode stays the same.
    if (g.feedMode !== undefined && (g.feedMode !== modes.feedMode || dialect.mayBe('linuxcnc'))) {
      modes.feedMode = g.feedMode;
      modes.feed = { rate: 0, unit: modes.unit };
    }
    if (words.f !== undefined) modes.feed = { rate: words.f, unit: modes.unit };
    if (modes.feed.rate < 0) throw new Refusal('the feed F is negative', 'Give a feed above 0.');
    if (g.plane !== undefined && g.plane !== modes.plane) path.refuseIfCompensating('a change of plane');
    modes.plane = g.plane ?? modes.plane;
    modes.spindleMode = g.spindleMode ?? modes.spindleMode;
    modes.cycleReturn = g.cycleReturn ?? modes.cycleReturn;
    if (g.action !== 40) modes.spindleSpeed = words.s ?? modes.spindleSpeed;
    if (g.pathMode !== undefined) modes.corner = g.pathMode === 640 ? undefined : 0;
    if (g.pathMode === 640 && words.p !== undefined && words.p > 0) modes.corner = words.p * modes.unit;
    if (g.smoothing !== undefined) modes.corner = words.e && words.e > 0 ? words.e * modes.unit : undefined;
    if (g.distance !== undefined) modes.incremental = g.distance === 910;
    if (g.arcDistance !== undefined) modes.absoluteCentres = g.arcDistance === 901;
    if (g.latheMode !== undefined) modes.diameters = g.latheMode === 70;
  }

  private changeTool({ m, words }: Block): void {
    const { state, path } = this.controller;
    if (words.t !== undefined) state.selectedTool = whole(words.t, 'the tool number T');
    if (m.includes(61) && words.q !== undefined) state.loadedTool = whole(words.q, 'the tool number Q');
    if (!m.includes(6)) return;
    path.refuseIfCompensating('a tool change');
    state.loadedTool = state.selectedTool;
    path.synchronise();
    path.dwell(0);
  }

  /** G4. Says true if the time was in X, which is then no axis word. */
  private dwell(block: Block): boolean {
    const { path, dialect } = this.controller;
    const marlin = dialect.mayBe('marlin');
    const letters = marlin ? 'sp' : dialect.mayBe('fanuc', 'haas') ? 'pxu' : 'p';
    const letter = [...letters].find((each) => block.words[each] !== undefined);
    if (!letter && letters === 'p') throw new Refusal('G4 needs a P word', 'Add one that is not negative.');
    path.dwell(dwellOf(block, letter ?? 'p', this.controller));
    return letter === 'x';
  }

  private noteWholeNumbers(block: Block): void {
    const { dialect, note } = this.controller;
    if (dialect.mayBe('fanuc', 'haas') && AXES.some((letter) => block.words[letter] && lacksPoint(block, letter)))
      note(
        'a coordinate without a decimal point is read as whole millimetres, inches or degrees; a Fanuc or Haas control may be set to count it in its smallest steps',
      );
  }

  private act(block: Block, axes: AxisWords, code: number): void {
    const { state, path, dialect } = this.controller;
    if (code === 40 || code === 530) return;
    // Marlin's G92 E0 resets only the extruder.
    if ((code === 520 || code === 920) && !anyOf(axes) && !dialect.mayBe('marlin'))
      throw new Refusal(`${nameOf(code)} has no axis word`, 'Add at least one of X, Y, Z, A, B and C.');
    path.refuseIfCompensating(nameOf(code));
    if (code === 100) setTable(block, axes, this.controller);
    else if (code === 280 || code === 300) this.motion.park(block, axes, code);
    else if (code === 281 || code === 301) state.parked[code === 281 ? 280 : 300] = state.position;
    else if (code === 520) state.offsets.setShift(axes);
    else if (code === 920) state.offsets.fitShift(axes, state.position);
    else state.offsets.switchShift(code);
  }

  private takesAxes({ g, words }: Block, axes: AxisWords): boolean {
    const adds = g.toolLength === 432 && words.h !== undefined;
    if (![g.action, adds ? undefined : g.toolLength, g.rotation].some((code) => TAKE_AXES.includes(code ?? 0)))
      return false;
    // Fanuc and Haas take a motion code on such a line only as the mode for the lines that follow.
    if (anyOf(axes) && g.motion !== undefined && g.motion !== 800 && !this.controller.dialect.mayBe('fanuc', 'haas'))
      throw new Refusal('two codes on this line want the axis words', 'Put them on separate lines.');
    return true;
  }

  private miscellaneous(block: Block, code: number): void {
    const { path, dialect, note } = this.controller;
    const industrial = dialect.mayBe('fanuc', 'haas');
    if (code === 2 || code === 30) this.ended = true;
    else if (code === 98 || (code === 97 && industrial)) this.flow.callSubprogram(block, code);
    else if (code === 99) {
      this.ended = !this.flow.endSubprogram(block);
      if (this.ended) note('M99 starts the main program again without end; one pass of it is checked');
    } else if (STOPPING_CODES.includes(code)) path.dwell(0);
    else if (HARMLESS_CODES.includes(code) || (industrial && INDUSTRIAL_CODES.includes(code))) return;
    else if (code === 198 && industrial)
      throw new Refusal(
        'M198 calls a program from outside the controller',
        'Write M98, with the file beside this one.',
      );
    else if (dialect.isStatedAs('linuxcnc') && !isUserCode(code))
      throw new Refusal(
        `LinuxCNC knows M${code} only if its INI file remaps it, and it may then change what the moves mean`,
        'Remove it if it does not move the machine, or write out what it does.',
      );
    else note(`M${code} is not known, and is taken not to move the machine`);
  }
}
