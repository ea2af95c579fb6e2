import { type Convention, DEGREE } from '../../geometry/angles.ts';
import { METRES_PER } from '../../geometry/units.ts';
import { STORED_POSES, type StoredPoses } from '../../machine/gcode-section.ts';
import type { Arc } from '../move.ts';
import { Offsets, type ToolOffset } from './offsets.ts';
import { Refusal } from './refusal.ts';
import type { Tool, ToolTable } from './tool-table.ts';

export const AXES = ['x', 'y', 'z', 'a', 'b', 'c'] as const;
export const PLANES: Record<number, Arc['axes']> = { 170: [0, 1], 180: [2, 0], 190: [1, 2] };

/** The modes that M70 and M73 save. A mode that is a G code is ten times its number. */
export interface Modes {
  /** Metres per unit of the program. */
  unit: number;
  plane: number;
  incremental: boolean;
  absoluteCentres: boolean;
  /** G7: an X word is a diameter. */
  diameters: boolean;
  feedMode: number;
  /** The last F word, and the unit of length that it was given in. */
  feed: { rate: number; unit: number };
  spindleMode: number;
  spindleSpeed: number;
  /** G98 or G99, once the program has given one. */
  cycleReturn?: number;
  /** By how many metres corners may be cut, if the program has said so. */
  corner?: number;
  /** Under G41 or G42: how far the tool's centre is to the left of the path, in metres. */
  compensation?: number;
}

interface Saved {
  modes: Modes;
  system: number;
  tool: ToolOffset;
  /** M73: restored when the subroutine returns. */
  automatic: boolean;
}

/** What a program's lines so far have left in force, in SI units. */
export class State {
  /** Where the program has sent the machine, in machine coordinates and without cutter compensation. */
  position: Float64Array;
  readonly home: Float64Array;
  readonly offsets: Offsets;
  /** Where G28 and G30 go. */
  readonly parked: Record<280 | 300, Float64Array>;
  /** Where the last probing move ended, in the program's coordinates and units of that moment. */
  readonly probed = new Float64Array(6);
  /** #5070. A probe never makes contact here, but a program may set the parameter itself. */
  probeTripped = 0;
  readonly tools: Map<number, Tool>;
  selectedTool = 0;
  loadedTool = 0;
  /** Metres per unit of the controller's own tables. */
  readonly tableUnit: number;
  motion = 800;
  modes: Modes;
  /** One place for the main program, and one for each call that has not returned. */
  private readonly saved: (Saved | undefined)[] = [undefined];

  constructor(
    home: ArrayLike<number>,
    origin: ArrayLike<number>,
    angles: Convention,
    inches: boolean,
    tools?: ToolTable,
  ) {
    this.position = this.home = Float64Array.from(home);
    this.offsets = new Offsets(origin, angles);
    this.parked = { 280: this.home, 300: this.home };
    this.tools = new Map(tools);
    this.tableUnit = inches ? METRES_PER.in : METRES_PER.mm;
    this.modes = {
      unit: this.tableUnit,
      plane: 170,
      incremental: false,
      absoluteCentres: false,
      diameters: false,
      feedMode: 940,
      feed: { rate: 0, unit: this.tableUnit },
      spindleMode: 970,
      spindleSpeed: 0,
    };
  }

  /** Takes the work origins and parking places that the controller has stored. */
  load(stored: StoredPoses): void {
    for (const [i, code] of STORED_POSES.entries()) {
      const pose = stored[code];
      if (!pose) continue;
      if (code === 'G28' || code === 'G30') this.parked[code === 'G28' ? 280 : 300] = pose;
      else this.offsets.systemAt(i).origin = pose;
    }
  }

  /** The position in work coordinates. */
  get here(): Float64Array {
    return this.offsets.toWork(this.position);
  }

  get callDepth(): number {
    return this.saved.length - 1;
  }

  /** The size in SI units of one unit of an axis word. */
  sizeOf(axis: number, unit = this.modes.unit): number {
    return axis < 3 ? unit : DEGREE;
  }

  /** M70 and M73. */
  saveModes(automatic: boolean): void {
    const { system, tool } = this.offsets;
    this.saved[this.callDepth] = { modes: { ...this.modes }, system, tool, automatic };
  }

  /** M71. */
  forgetModes(): void {
    this.saved[this.callDepth] = undefined;
  }

  /** M72. */
  restoreModes(): void {
    const saved = this.saved[this.callDepth];
    if (!saved) throw new Refusal('M72 finds no saved modes', 'Save them with M70 first, in the same subroutine.');
    this.modes = { ...saved.modes };
    this.offsets.system = saved.system;
    this.offsets.tool = saved.tool;
  }

  enterCall(): void {
    this.saved.push(undefined);
  }

  leaveCall(): void {
    if (this.saved[this.callDepth]?.automatic) this.restoreModes();
    this.saved.pop();
  }
}
