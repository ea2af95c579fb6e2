// Cutter radius compensation, G41 and G42: the path of the centre of a tool that runs along one side of the program's.
import { TURN } from '../../geometry/angles.ts';
import type { Arc, Move, Pace, Travel } from '../move.ts';
import { travelOf } from '../planner/arc.ts';
import { type Point, SAME_POINT } from './arc.ts';
import { along, angleFrom, type Curve, crossings, dot, leftOf, minus, size, unit } from './plane-curves.ts';
import { Refusal } from './refusal.ts';

/** Radians. Like `rs274`, take a path that turns by less to go straight on, and one within this of π to reverse. */
const SLIGHT_TURN = 0.05;

/** A move whose end is not settled, because the next one may cut it short. */
interface Held {
  move: Travel;
  /** The offset path at the end of the move. */
  end: Curve;
  /** Where the tool's centre starts the move. */
  from: Point;
  /** Of the programmed path, in 1/m, positive to the left. */
  curvature: number;
  /** The moves after it that stay at its end, such as a plunge or a dwell. */
  waiting: Move[];
}

const gouges = (): Refusal =>
  new Refusal(
    'the tool cannot follow this inside corner without cutting into the part',
    'Use a smaller tool, or make the moves at the corner longer.',
  );

/** Takes moves in work coordinates, and gives `emit` those of the tool's centre. */
export class Compensator {
  /** In metres, to the left of the path. */
  readonly offset: number;
  private readonly axes: Arc['axes'];
  private readonly emit: (move: Move) => void;
  /** The end of the last move, as programmed. */
  private at: Float64Array;
  private held?: Held;

  constructor(offset: number, axes: Arc['axes'], start: Float64Array, emit: (move: Move) => void) {
    this.offset = offset;
    this.axes = axes;
    this.at = start;
    this.emit = emit;
  }

  add(move: Move): void {
    const { held } = this;
    if (move.type === 'travel' && (move.arc || size(minus(this.flat(move.to), this.flat(this.at))) > SAME_POINT))
      this.held = held ? this.turnCorner(held, move) : this.enter(move);
    else if (held) held.waiting.push(move);
    else this.emit(move);
    if (move.type === 'travel') this.at = move.to;
  }

  /** The last move ends square to the path. */
  finish(): void {
    if (this.held) this.release(this.held, this.held.end.point);
  }

  private flat(position: Float64Array): Point {
    return [position[this.axes[0]], position[this.axes[1]]];
  }

  private placed(position: Float64Array, point: Point): Float64Array {
    const moved = position.slice();
    [moved[this.axes[0]], moved[this.axes[1]]] = point;
    return moved;
  }

  /** The offset path of a move, beside one of its programmed ends. */
  private beside({ to, arc }: Travel, end: Float64Array): Curve {
    const point = this.flat(end);
    if (!arc) {
      const direction = unit(minus(this.flat(to), this.flat(this.at)));
      return { point: along(point, leftOf(direction), this.offset), direction };
    }
    const spoke = minus(point, arc.centre);
    if (size(spoke) - Math.sign(arc.sweep) * this.offset < -SAME_POINT)
      throw new Refusal('the tool is too large for the inside of this arc', 'Use a smaller tool, or a larger radius.');
    const direction = along([0, 0], leftOf(unit(spoke)), Math.sign(arc.sweep));
    return { point: along(point, leftOf(direction), this.offset), direction, centre: arc.centre };
  }

  private hold(move: Travel, from: Point): Held {
    const { to, arc } = move;
    const curvature = arc ? Math.sign(arc.sweep) / size(minus(this.flat(to), arc.centre)) : 0;
    return { move, from, end: this.beside(move, to), curvature, waiting: [] };
  }

  /** The first move leads from where the tool is to the offset path. An arc is bent to meet that path at a tangent. */
  private enter(move: Travel): Held {
    const from = this.flat(this.at);
    const held = this.hold(move, from);
    const { arc } = move;
    const { point, direction } = held.end;
    if (!arc) {
      if (size(minus(this.flat(move.to), from)) > Math.abs(this.offset) - SAME_POINT) return held;
      throw new Refusal("the move that starts compensation is shorter than the tool's radius", 'Make it longer.');
    }
    const chord = minus(from, point);
    const radius = size(chord) ** 2 / (2 * dot(chord, leftOf(direction)));
    if (!(Number.isFinite(radius) && radius * arc.sweep > 0))
      throw new Refusal('this arc cannot lead onto the compensated path', 'Start compensation with G0 or G1.');
    const centre = along(point, leftOf(direction), radius);
    const sign = Math.sign(arc.sweep);
    const part = (sign * angleFrom(minus(from, centre), minus(point, centre)) + TURN) % TURN;
    const sweep = sign * (part + TURN * (Math.ceil(Math.abs(arc.sweep) / TURN) - 1));
    return { ...held, move: { ...move, arc: { ...arc, centre, sweep } }, end: { point, direction, centre } };
  }

  /** An inside corner cuts both moves short where their offset paths cross. The tool rolls round an outside one. */
  private turnCorner(held: Held, move: Travel): Held {
    const start = this.beside(move, this.at);
    const next = this.hold(move, start.point);
    const side = Math.sign(this.offset);
    const turn = side * angleFrom(held.end.direction, start.direction);
    // Where the path doubles back, the way in which its two parts curve says on which side they open.
    const reverses = Math.abs(turn) > Math.PI - SLIGHT_TURN;
    const inside = reverses ? side * (held.curvature + next.curvature) < 0 : turn > SLIGHT_TURN;
    const joint = inside ? this.crossing(held, start) : held.end.point;
    this.release(held, joint);
    if (!inside && Math.abs(turn) > SLIGHT_TURN) {
      this.rollRound(move, start.point, -side * ((TURN - turn) % TURN));
      return next;
    }
    return { ...next, from: joint, move: this.shortened(move, joint, start.point) };
  }

  /** The first crossing that is met going back along the held move. */
  private crossing({ end, move }: Held, start: Curve): Point {
    const { centre } = end;
    const back = (point: Point): number =>
      centre
        ? (Math.sign(move.arc?.sweep ?? 0) * angleFrom(minus(point, centre), minus(end.point, centre)) + TURN) % TURN
        : dot(minus(end.point, point), end.direction);
    const [first] = crossings(end, start)
      .filter((point) => back(point) >= 0)
      .sort((a, b) => back(a) - back(b));
    if (!first) throw gouges();
    return first;
  }

  /** The move without the part of its arc from `later` back to `earlier`. */
  private shortened(move: Travel, later: Point, earlier: Point): Travel {
    const { arc } = move;
    if (!arc) return move;
    // A tool that just fits a circle stays at its centre.
    if (size(minus(later, arc.centre)) < SAME_POINT) return { ...move, arc: undefined };
    const sweep = arc.sweep - angleFrom(minus(earlier, arc.centre), minus(later, arc.centre));
    if (sweep * arc.sweep <= 0) throw gouges();
    return { ...move, arc: { ...arc, sweep } };
  }

  private release({ move, from, end, waiting }: Held, joint: Point): void {
    if (!move.arc && dot(minus(joint, from), end.direction) < -SAME_POINT) throw gouges();
    for (const each of [this.shortened(move, end.point, joint), ...waiting])
      this.emit(each.type === 'dwell' ? each : { ...each, to: this.placed(each.to, joint) });
  }

  /** As in `rs274`, a rapid cuts across the corner, and A, B and C make the whole of the next move's turn on the way. */
  private rollRound(next: Travel, point: Point, sweep: number): void {
    const to = this.placed(this.at, point);
    to.set(next.to.subarray(3), 3);
    const arc = next.pace.type === 'rapid' ? undefined : { axes: this.axes, centre: this.flat(this.at), sweep };
    const share = Math.abs(sweep * this.offset) / travelOf(this.at, next.to, next.arc);
    const pace: Pace =
      next.pace.type === 'duration' ? { type: 'duration', seconds: next.pace.seconds * share } : next.pace;
    this.emit({ ...next, to, arc, pace });
  }
}
