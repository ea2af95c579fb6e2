// From moves in work coordinates to moves of the machine, by way of cutter compensation.
import type { Site } from '../../records/site.ts';
import type { Move, Pace, Travel } from '../move.ts';
import { pointOf, travelOf } from '../planner/arc.ts';
import { SAME_POINT } from './arc.ts';
import { Compensator } from './compensation.ts';
import { flatten } from './flatten.ts';
import type { Offsets } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { PLANES, type State } from './state.ts';

export const RAPID: Pace = { type: 'rapid' };
/** Radians of sweep or of tilt in the pieces that a curve is first cut into. */
const PIECE = Math.PI / 8;
/** One line may make no more moves than this, as the pecks of a cycle or the chords of a curve. */
const MAX_MOVES = 100_000;

export class Toolpath {
  /** The line that the next moves belong to. */
  private place: Pick<Move, 'line' | 'site'> = { line: 0 };
  private readonly state: State;
  private moves: Move[] = [];
  /** Where the moves so far end, in machine coordinates. After G40 it is beside the programmed position. */
  private reached: Float64Array;
  private compensator?: Compensator;

  constructor(state: State) {
    this.state = state;
    this.reached = state.position;
  }

  /** A move inside a subroutine of another file gets the line of the main file that led to it. */
  setSite(site: Site, mainFile: string): void {
    let own = site;
    while (own.file !== mainFile && own.caller) own = own.caller;
    this.place = site.caller ? { line: own.line, site } : { line: own.line };
  }

  /** The moves that are complete. Compensation holds each back until it has seen the next. */
  take(): Move[] {
    const { moves } = this;
    this.moves = [];
    return moves;
  }

  /** `to` and an arc are in work coordinates. */
  travel(to: Float64Array, pace: Pace, corner: number | undefined, shape?: Pick<Travel, 'arc' | 'stray'>): void {
    const { state } = this;
    this.followCompensation();
    if (shape?.arc && !this.compensator && travelOf(this.reached, state.position) > SAME_POINT)
      throw new Refusal('the first move after G40 is an arc', 'Leave the compensated path with G0 or G1.');
    this.add({ type: 'travel', ...this.place, to, pace, corner, ...shape });
    state.position = state.offsets.toMachine(to);
  }

  /** A straight move to machine coordinates. */
  travelInMachine(to: Float64Array, pace: Pace, corner: number | undefined): void {
    this.refuseIfCompensating('a move in machine coordinates');
    this.push({ type: 'travel', ...this.place, to, arc: undefined, pace, corner });
    this.state.position = to;
  }

  dwell(seconds: number): void {
    this.add({ type: 'dwell', ...this.place, seconds });
  }

  /** A tool change takes the programmed position from where the machine is, which differs after G40. */
  synchronise(): void {
    this.state.position = this.reached;
  }

  /** Compensation works in one plane of one work system, so that `what` cannot be done while it shifts the path. */
  refuseIfCompensating(what: string): void {
    if (this.state.modes.compensation)
      throw new Refusal(`${what} is not possible under cutter compensation`, 'Give G40 first.');
  }

  /** Starts or ends compensation, as the modes say. */
  followCompensation(): void {
    const { modes, offsets } = this.state;
    if ((this.compensator?.offset ?? 0) === (modes.compensation ?? 0)) return;
    this.finish();
    if (!modes.compensation) return;
    // The compensator holds moves back, and M73 may restore other offsets before it lets them go.
    const frozen = offsets.copy();
    this.compensator = new Compensator(modes.compensation, PLANES[modes.plane], offsets.toWork(this.reached), (move) =>
      this.emit(move, frozen),
    );
  }

  /** Lets go of the moves that compensation holds back. */
  finish(): void {
    this.compensator?.finish();
    this.compensator = undefined;
  }

  private add(move: Move): void {
    if (this.compensator) this.compensator.add(move);
    else this.emit(move, this.state.offsets);
  }

  private emit(move: Move, offsets: Offsets): void {
    if (move.type === 'dwell') this.push(move);
    else if (this.keepsShape(move, offsets)) this.push(this.inMachine(move, offsets));
    else this.emitChords(move, offsets);
  }

  /** False for an arc whose plane is turned off the machine's axes, and for a move during which a tool swings. */
  private keepsShape({ to, arc }: Travel, offsets: Offsets): boolean {
    if (arc?.axes.includes(2) && offsets.rotated) return false;
    if (!offsets.tool.turns || offsets.tool.offsets.every((length) => length === 0)) return true;
    const end = offsets.toMachine(to);
    return [3, 4, 5].every((axis) => Math.abs(end[axis] - this.reached[axis]) < SAME_POINT);
  }

  private inMachine(move: Travel, offsets: Offsets): Travel {
    const { to, arc } = move;
    if (!arc) return { ...move, to: offsets.toMachine(to) };
    const point = to.slice();
    [point[arc.axes[0]], point[arc.axes[1]]] = arc.centre;
    const centre = offsets.toMachine(point);
    return { ...move, to: offsets.toMachine(to), arc: { ...arc, centre: [centre[arc.axes[0]], centre[arc.axes[1]]] } };
  }

  private emitChords(move: Travel, offsets: Offsets): void {
    const { to, arc, pace } = move;
    const from = offsets.toWork(this.reached);
    const tilt = Math.hypot(to[3] - from[3], to[4] - from[4], to[5] - from[5]);
    const length = travelOf(from, to, arc);
    // The feed is that of the tool's tip, and not that of the machine's tool point.
    const fed = pace.type === 'feed' && (length > SAME_POINT ? length / pace.speed : tilt / pace.turnSpeed);
    const seconds = pace.type === 'duration' ? pace.seconds : fed;
    const pieces = Math.min(MAX_MOVES + 1, Math.ceil((Math.abs(arc?.sweep ?? 0) + tilt) / PIECE));
    let done = 0;
    for (const { share, point, error } of flatten((at) => offsets.toMachine(pointOf(from, to, arc, at)), pieces)) {
      this.push({
        ...move,
        to: point,
        arc: undefined,
        pace: seconds === false ? pace : { type: 'duration', seconds: seconds * (share - done) },
        stray: error,
        corner: share < 1 ? move.corner || undefined : move.corner,
      });
      done = share;
    }
  }

  private push(move: Move): void {
    if (move.type === 'travel') this.reached = move.to;
    if (this.moves.push(move) > MAX_MOVES)
      throw new Refusal(`the line makes more than ${MAX_MOVES} moves`, 'Check its numbers and their units.');
  }
}
