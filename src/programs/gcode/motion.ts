// The moves of a line: the motion mode that is in force, and the parking moves of G28 and G30.
import type { Arc } from '../move.ts';
import { arcOf } from './arc.ts';
import type { Block } from './block.ts';
import { CYCLES, nameOf, PROBES, SPLINES } from './codes.ts';
import type { Controller } from './controller.ts';
import { CycleRun, drillingAxis } from './cycles.ts';
import { type AxisWords, overlaid } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { SplineRun } from './splines.ts';
import { PLANES } from './state.ts';
import { RAPID } from './toolpath.ts';
import { anyOf, destination, isPolar, paceOf } from './words.ts';

/** Fanuc's G31 is for one line. */
const SKIP = 310;

export class Motion {
  private readonly controller: Controller;
  private cycle?: CycleRun;
  private spline?: SplineRun;

  constructor(controller: Controller) {
    this.controller = controller;
  }

  /** Makes a line's motion code the mode, whether or not the line moves. */
  select(code: number): void {
    if (code !== 52 && code !== 53) this.refuseOpenSpline();
    if (!CYCLES.includes(code)) this.cycle = undefined;
    if (!SPLINES.includes(code)) this.spline = undefined;
    if (code !== SKIP) this.controller.state.motion = code;
  }

  refuseOpenSpline(): void {
    if (this.spline?.isOpen) throw new Refusal('the NURBS that G5.2 began is not ended', 'End it with G5.3.');
  }

  move(block: Block, axes: AxisWords): void {
    const { controller } = this;
    const { g, words } = block;
    const code = g.motion ?? controller.state.motion;
    const hasAxes = anyOf(axes) || isPolar(block);
    const curved = code === 20 || code === 30;
    const hasCentre = words.i !== undefined || words.j !== undefined || words.k !== undefined;
    if (g.action === 530) this.moveInMachine(block, axes);
    else if (CYCLES.includes(code)) {
      if (this.cycle?.axis !== drillingAxis(controller)) this.cycle = new CycleRun(controller);
      if (hasAxes || g.motion !== undefined || (words.r !== undefined && block.m.length === 0))
        this.cycle.run(block, axes);
    } else if (SPLINES.includes(code)) {
      this.spline ??= new SplineRun(controller);
      if (hasAxes || g.motion !== undefined) this.spline.run(block, axes);
    } else if (!curved && block.m.length === 0 && (hasCentre || words.r !== undefined)) {
      // Beside an M code they may be its arguments.
      throw new Refusal('I, J, K or R stands on a line that is no arc', 'Add G2 or G3, or remove the word.');
    } else if (hasAxes || (curved && (hasCentre || g.motion !== undefined))) this.simpleMove(block, axes, code);
  }

  /** G28 and G30. With axis words the machine goes there first, and then only those axes go on to the parking place. */
  park(block: Block, axes: AxisWords, code: 280 | 300): void {
    const { state, path, dialect, note } = this.controller;
    const some = anyOf(axes);
    path.refuseIfCompensating(nameOf(code));
    if (!some && dialect.isOneOf(`${nameOf(code)} without an axis word`, 'fanuc')) {
      note(`${nameOf(code)} names no axis, so on a Fanuc control it moves none`);
      return;
    }
    if (some) path.travel(destination(block, axes, state, state.here), RAPID, state.modes.corner);
    const place = state.parked[code];
    const towards = (from: Float64Array, to: Float64Array): Float64Array =>
      from.map((now, axis) => (some && axes[axis] === undefined ? now : to[axis]));
    // The axes that stay are those of the work system, which differ from the machine's only if it is rotated.
    if (state.offsets.rotated) path.travel(towards(state.here, state.offsets.toWork(place)), RAPID, state.modes.corner);
    else path.travelInMachine(towards(state.position, place), RAPID, state.modes.corner);
  }

  /** G53. */
  private moveInMachine(block: Block, axes: AxisWords): void {
    const { state, path, dialect } = this.controller;
    if (!anyOf(axes) && !isPolar(block)) return;
    const straight = state.motion === 0 || state.motion === 10;
    const rapid =
      state.motion === 0 || dialect.isOneOf('the speed of G53', 'fanuc') || (!straight && dialect.mayBe('haas'));
    if (!(straight || rapid) || state.modes.incremental || isPolar(block))
      throw new Refusal('G53 works only with G0 or G1 and axis words, in absolute mode', 'Add G90 and G0.');
    path.travelInMachine(
      overlaid(state.position, axes),
      rapid ? RAPID : paceOf(block, this.controller),
      state.modes.corner,
    );
  }

  private simpleMove(block: Block, axes: AxisWords, code: number): void {
    const { state, path, dialect, note } = this.controller;
    // LinuxCNC starts with no motion mode, and the others in G0.
    if (code === 800 && dialect.mayBe('linuxcnc'))
      throw new Refusal('there are axis words, but no motion code is in force', 'Add G0, G1, G2 or G3.');
    const { here } = state;
    const to = destination(block, axes, state, here);
    const rapid = (code === 0 || code === 800) && !dialect.isOneOf('the speed of G0', 'marlin');
    const pace = rapid ? RAPID : paceOf(block, this.controller);
    const probing = PROBES.includes(code);
    if (probing) {
      path.refuseIfCompensating('probing');
      note('a probing move is taken to go its full length without contact, and what follows counts from there');
      state.probeTripped = 0;
      state.probed.set(to.map((value, axis) => value / state.sizeOf(axis)));
    }
    const arc = code === 20 || code === 30 ? this.arc(block, here, to) : undefined;
    path.travel(to, pace, probing || block.g.exactStop !== undefined ? 0 : state.modes.corner, { arc });
  }

  private arc({ words }: Block, from: Float64Array, to: Float64Array): Arc {
    const { state, dialect } = this.controller;
    const { plane, unit, absoluteCentres } = state.modes;
    // Marlin's P counts the full circles that are added to the arc.
    const p = words.p !== undefined && dialect.isOneOf('P in an arc', 'marlin') ? words.p + 1 : words.p;
    return arcOf({ ...words, p }, from, to, {
      axes: PLANES[plane],
      clockwise: state.motion === 20,
      unit,
      centreFrom: absoluteCentres ? new Float64Array(6) : from,
      allowsThirdWord: !dialect.isStatedAs('linuxcnc'),
    });
  }
}
