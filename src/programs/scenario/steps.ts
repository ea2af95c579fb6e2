// From the `moves` of a scenario to a program.

import { unitSize } from '../../geometry/units.ts';
import type { Machine } from '../../machine/machine.ts';
import type { LoadChange } from '../../records/load-change.ts';
import type { CheckedDocument, KeyPath } from '../../text/document.ts';
import { quote } from '../../text/wording.ts';
import { type Coordinate, formatOf, requireCoordinate } from '../coordinates.ts';
import type { Move, Pace } from '../move.ts';
import { plannedPart } from '../planner/plan.ts';
import { durationOf, type Part, Program, refuseIfEndless, type Stage } from '../program.ts';
import { frameOf, type ProgramSettings, pivotOf } from '../settings.ts';
import { between, MAX_COORDINATE, Space } from '../space.ts';
import { loadChangeOf } from './loads.ts';
import type { Coordinates, Scenario, Step } from './schema.ts';
import { sineSweep, timedMove } from './shapes.ts';

/** Each kind of step, and the keys that may go with it. */
const KINDS = {
  to: ['time', 'speed', 'corner'],
  by: ['time', 'speed', 'corner', 'repeat'],
  dwell: [],
  sine: ['time', 'frequency', 'phase'],
  pivot: [],
  force: ['moment', 'frame', 'payload'],
  moment: ['frame', 'payload'],
  payload: [],
} satisfies Partial<Record<keyof Step, (keyof Step)[]>>;

/** Seconds. A move or a period shorter than this needs more than a point every 5 ms. */
const BRIEF = 0.1;
/** Seconds for which the machine stands after a last step that changes the load. */
const LAST_LOAD = 0.5;

class StepReader {
  private readonly document: CheckedDocument<Scenario>;
  private readonly file: string;
  private readonly machine: Machine;
  private readonly settings: ProgramSettings;
  private readonly parts: Part[] = [];
  /** Each with the number of parts that come before it. */
  private readonly loads: { after: number; change: Omit<LoadChange, 't'> }[] = [];
  private space: Space;
  private at: Float64Array;
  /** The moves for the planner since the last step that had a time, and where they began. */
  private planned: (() => Iterable<Move>)[] = [];
  private plannedFrom: Float64Array;

  constructor(document: CheckedDocument<Scenario>, file: string, machine: Machine, settings: ProgramSettings) {
    const { start, moves = [] } = document.value;
    this.document = document;
    this.file = file;
    this.machine = machine;
    this.settings = settings;
    const used = [
      ...this.entries(start, ['start']),
      ...moves.flatMap((step, i) =>
        (['to', 'by', 'sine'] as const).flatMap((key) => this.entries(step[key], ['moves', i, key])),
      ),
    ];
    const format = formatOf(used, machine, settings, (problem, cure) => document.fail(['moves'], problem, cure));
    this.space = new Space(machine, format, pivotOf(settings, machine), frameOf(settings, machine));
    this.at = this.plannedFrom = this.target(start, ['start'], this.space.home);
  }

  read(): Program {
    const { moves = [] } = this.document.value;
    for (const [i, step] of moves.entries()) this.take(step, ['moves', i]);
    // A load that comes last needs a moment in which it is carried.
    if (this.planned.length === 0 && this.loads.at(-1)?.after === this.parts.length)
      this.take({ dwell: LAST_LOAD }, ['moves', moves.length - 1]);
    this.closePlanned(true);
    const starts = [0];
    for (const part of this.parts.slice(0, this.loads.at(-1)?.after ?? 0))
      starts.push(starts[starts.length - 1] + durationOf(part));
    return new Program(
      this.file,
      this.parts,
      [],
      this.loads.map(({ after, change }) => ({ t: starts[after], ...change })),
    );
  }

  private take(step: Step, path: KeyPath): void {
    const line = this.document.lineOf(path);
    this.refuseMixed(step, path);
    if (step.dwell !== undefined) {
      const seconds = step.dwell;
      this.planned.push(() => [{ type: 'dwell', line, seconds }]);
    } else if (step.sine) this.sweep(step, path, line);
    else if (step.pivot) this.movePivot(step.pivot, path);
    else if (step.force || step.moment || step.payload) this.changeLoad(step, path);
    else this.travel(step, path, line);
  }

  private refuseMixed(step: Step, path: KeyPath): void {
    const { fail } = this.document;
    const kinds = Object.keys(KINDS) as (keyof typeof KINDS)[];
    const kind =
      kinds.find((key) => key in step) ?? fail(path, 'the step does nothing', `Give one of: ${kinds.join(', ')}.`);
    const allowed: string[] = KINDS[kind];
    const stray = Object.keys(step).find((key) => key !== kind && !allowed.includes(key));
    if (stray)
      fail(
        [...path, stray],
        `${quote(stray)} does not go with "${kind}"`,
        'Leave it out, or start a new step with "-".',
      );
    if (step.time !== undefined && (step.speed ?? step.corner) !== undefined) {
      fail(
        [...path, 'time'],
        'a move with a time goes from rest to rest at a speed of its own',
        'Leave out `time`, or `speed` and `corner`.',
      );
    }
  }

  private travel(step: Step, path: KeyPath, line: number): void {
    const { at: from, machine, space } = this;
    const { time, speed, repeat = 1 } = step;
    const stride = this.valuesOf(step.by, [...path, 'by']);
    const to = step.to
      ? this.target(step.to, [...path, 'to'], from)
      : from.map((value, i) => value + repeat * stride[i]);
    const after = (count: number): Float64Array => (count === repeat ? to : between(from, to, count / repeat));
    if (time !== undefined) {
      this.addTimed(line, repeat * time, time, function* () {
        for (let i = 0; i < repeat; i++) yield timedMove(after(i), after(i + 1), time, line);
      });
      this.at = this.plannedFrom = to;
      return;
    }
    const [length, angle] = [unitSize(machine.units, 'length'), unitSize(machine.units, 'angle')];
    let pace: Pace = speed ? { type: 'feed', speed: speed * length, turnSpeed: speed * angle } : { type: 'rapid' };
    if (speed && space.format.space === 'drives') {
      const furthest = Math.max(
        ...to.map((value, i) => Math.abs(value - from[i]) / unitSize(machine.units, space.quantities[i])),
      );
      pace = { type: 'duration', seconds: furthest / repeat / speed };
    }
    const corner = step.corner === undefined ? undefined : step.corner * length;
    this.planned.push(function* () {
      for (let i = 1; i <= repeat; i++) yield { type: 'travel', line, to: after(i), pace, corner };
    });
    this.at = to;
  }

  private sweep({ sine, phase, frequency, time }: Step, path: KeyPath, line: number): void {
    const { at, machine } = this;
    if (frequency === undefined || time === undefined) {
      this.document.fail(path, 'a sine needs a frequency and a time', 'Add, say, "frequency: 0.5" and "time: 10".');
    }
    const [first, last = first] = [frequency].flat();
    const phases = new Float64Array(at.length);
    for (const { index, value } of this.own(phase, [...path, 'phase']))
      phases[index] = value * unitSize(machine.units, 'angle');
    const sweep = {
      amplitudes: this.valuesOf(sine, [...path, 'sine']),
      phases,
      frequencies: [first, last] as const,
      seconds: time,
    };
    this.addTimed(line, time, Math.min(time, 1 / Math.max(first, last)), () => [sineSweep(at, sweep, line)]);
  }

  /** The machine stays where it is, and its coordinates become those about the new pivot. */
  private movePivot(pivot: readonly number[], path: KeyPath): void {
    const { machine, space } = this;
    if (space.format.space === 'drives') {
      this.document.fail(path, 'a pivot applies to poses, but the moves give drive positions', 'Leave it out.');
    }
    this.closePlanned();
    this.space = new Space(machine, space.format, pivotOf({ pivot }, machine), space.frame);
    this.at = this.plannedFrom = this.space.fromTool(space.toTool(this.at.slice()));
  }

  /** The machine comes to rest first. */
  private changeLoad(step: Step, path: KeyPath): void {
    const change = loadChangeOf(step, this.machine, (key, problem, cure) =>
      this.document.fail([...path, ...key], problem, cure),
    );
    this.closePlanned();
    this.loads.push({ after: this.parts.length, change });
  }

  private addTimed(line: number, seconds: number, detail: number, stages: () => Iterable<Stage>): void {
    this.closePlanned();
    this.parts.push({
      space: this.space,
      timed: true,
      estimate: seconds,
      fine: detail < BRIEF,
      shortestMove: detail,
      stages,
    });
    this.refuseIfEndless(line);
  }

  private closePlanned(last = false): void {
    const { planned, file, space, document } = this;
    if (planned.length === 0 && !(last && this.parts.length === 0)) return;
    const line = this.parts.length === 0 && document.value.start ? document.lineOf(['start']) : 0;
    function* moves(): Generator<Move> {
      for (const step of planned) yield* step();
    }
    this.parts.push(
      plannedPart({ file, space, start: this.plannedFrom, line, waypoints: true }, moves, this.settings, []),
    );
    this.refuseIfEndless(document.lineOf(['moves']));
    this.planned = [];
    this.plannedFrom = this.at;
  }

  private refuseIfEndless(line: number): void {
    refuseIfEndless(
      this.parts.reduce((sum, { estimate }) => sum + estimate, 0),
      { file: this.file, line },
    );
  }

  /** A list is a whole pose. */
  private entries(stated: Coordinates | undefined, path: KeyPath): (Coordinate & { value: number })[] {
    if (Array.isArray(stated)) return stated.map((value, index) => ({ space: 'pose', index, value }));
    return Object.entries(stated ?? {}).map(([name, value]) => ({
      ...requireCoordinate(name.toLowerCase(), this.machine, [], (problem, cure) =>
        this.document.fail([...path, name], problem, cure),
      ),
      value,
    }));
  }

  private own(stated: Coordinates | undefined, path: KeyPath): (Coordinate & { value: number })[] {
    const entries = this.entries(stated, path);
    if (entries.some(({ space }) => space !== this.space.format.space)) {
      this.document.fail(path, 'the moves mix poses and drive positions', 'Keep to one of the two.');
    }
    return entries;
  }

  /** In SI units, added to `zero`. A coordinate that is not stated is taken from `others`. */
  private valuesOf(
    stated: Coordinates | undefined,
    path: KeyPath,
    others?: Float64Array,
    zero?: Float64Array,
  ): Float64Array {
    const { quantities, home } = this.space;
    const values = others?.slice() ?? new Float64Array(home.length);
    for (const { index, value } of this.own(stated, path)) {
      values[index] = value * unitSize(this.machine.units, quantities[index]) + (zero?.[index] ?? 0);
      if (Math.abs(values[index]) > MAX_COORDINATE)
        this.document.fail(path, `${value} is beyond any machine`, 'Check the number and its unit.');
    }
    return values;
  }

  private target(stated: Coordinates | undefined, path: KeyPath, from: Float64Array): Float64Array {
    return this.valuesOf(stated, path, from, this.settings.relative ? this.space.home : undefined);
  }
}

export function readSteps(
  document: CheckedDocument<Scenario>,
  file: string,
  machine: Machine,
  settings: ProgramSettings,
): Program {
  return new StepReader(document, file, machine, settings).read();
}
