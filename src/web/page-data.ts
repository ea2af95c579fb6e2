// What the browser is told. It is plain JSON in SI units, private to the page: both ends ship in one build.

import type { Convention } from '../geometry/angles.ts';
import type { Units } from '../geometry/units.ts';
import type { Vec3 } from '../geometry/vector.ts';
import type { Grid } from '../kinematics/workspace/workspace.ts';
import type { Instrument } from '../machine/instrument.ts';
import type { Machine, Tolerances } from '../machine/machine.ts';
import { placementOnTool, type Shape } from '../machine/shapes.ts';
import type { Layout } from '../mechanisms/layout.ts';
import type { Finding, Verdict } from '../records/finding.ts';
import type { Report } from '../records/report.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { RunHeader } from '../records/sink.ts';
import type { Pause } from './history.ts';

export interface MachineData {
  name: string;
  kind: string;
  units: Units;
  angles: Convention;
  /** Its platform points are relative to the tool. */
  layout: Layout;
  home: { pose: number[]; drives: number[]; conditioning: number; size: number };
  /** A limit that is not stated is left out. */
  drives: { min?: number; max?: number; effort?: number }[];
  /** Those on the platform are placed relative to the tool. */
  shapes: (Pick<Shape, 'on' | 'solid'> & { placement: number[] })[];
  gravity: Vec3;
  linkRadii?: readonly number[];
  tolerances: Tolerances;
  instrument?: Pick<Instrument, 'measures' | 'tolerances'>;
}

export interface RunData extends Pick<RunHeader, 'run' | 'fidelity' | 'startedAt'> {
  /** True if the twin is held against the command, and not against a machine. */
  commanded: boolean;
}

/** Some lines of a program, by their numbers. */
export interface ProgramExcerpt {
  name: string;
  lines: Record<number, string>;
}

/** How a page opens: the verdict or the main result, and what stands behind it. */
export interface Summary {
  verdict?: Verdict;
  headline: string;
  facts: [name: string, text: string][];
  notes: string[];
}

/** What has happened since the last update. `rows` are packed, in base64. */
export interface RunUpdate {
  rows: string;
  episodes: Finding[];
  health?: LinkHealth;
  /** All of them, if they have changed. */
  pauses?: Pause[];
  /** Set once the run is over. One that broke off has no report. */
  ending?: { report?: Report };
}

/** What a cell of the workspace is. A usable one adds its conditioning, in per cent of that at home. */
export const LEVEL = { outside: 0, 'near-singular': 1, 'cut-off': 2, usable: 3 } as const;

export interface WorkspaceData {
  summary: Summary;
  grid: Grid;
  /** A byte for each cell, in base64: its LEVEL; and at the boundary its wall, counted from 1. */
  levels: string;
  nearest: string;
  /** Each with its share of the boundary. */
  walls: { label: string; share: number }[];
}

export type Overlay = WorkspaceData | { problem: string };

export interface RunPage {
  machine: MachineData;
  /** A live page asks its server for the overlay. */
  run: RunData & RunUpdate & { program?: ProgramExcerpt; overlay?: Overlay };
}

export type PageData = RunPage | { machine: MachineData; workspace: WorkspaceData };

/** One line of the fleet's selector. */
export interface FleetEntry {
  name: string;
  verdict: Verdict;
  /** Seconds since its last frame, or since it was opened. */
  silence: number;
}

const stated = (limit: number): number | undefined => (Number.isFinite(limit) ? limit : undefined);

export function machineDataOf(machine: Machine): MachineData {
  const { name, units, angles, mechanism, home, gravity, linkRadii, tolerances, instrument } = machine;
  return {
    name,
    kind: mechanism.kind,
    units,
    angles,
    layout: { ...mechanism.layout, clearances: [] },
    home: { pose: [...home.pose], drives: [...home.drives], conditioning: home.conditioning, size: home.size },
    drives: machine.drives.map((drive, i) => {
      const { min, max } = mechanism.usableTravel(i, drive);
      return { min: stated(min), max: stated(max), effort: stated(drive.effort) };
    }),
    shapes: machine.shapes.map((shape) => ({
      on: shape.on,
      solid: shape.solid,
      placement: [...placementOnTool(shape, machine.tool)],
    })),
    gravity,
    linkRadii,
    tolerances,
    instrument: instrument && { measures: instrument.measures, tolerances: instrument.tolerances },
  };
}

export function runDataOf({ run, fidelity, startedAt, targets }: RunHeader): RunData {
  return { run, fidelity, startedAt, commanded: targets !== undefined };
}

export const base64Of = (values: Float32Array | Uint8Array): string =>
  Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString('base64');
