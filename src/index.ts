// The library. What this file exports stays compatible in every later release; nothing else can be imported.
// Values are in the machine's units, and drives count from 1, as on the command line.
import type { Convention } from './geometry/angles.ts';
import type { Units } from './geometry/units.ts';
import type { Machine as Model } from './machine/machine.ts';
import * as kinematics from './pipeline/kinematics.ts';
import type { Fidelity } from './records/fidelity.ts';
import type { Finding } from './records/finding.ts';
import type { Report } from './records/report.ts';
import * as machineFile from './storage/machine-file.ts';

export type { ForwardSolution, InverseSolution } from './pipeline/kinematics.ts';
export type { Cause, FindingKind, Severity, Verdict } from './records/finding.ts';
export { InputError } from './text/input-error.ts';
export type { Convention, Fidelity, Finding, Report, Units };

declare const loaded: unique symbol;

/** A machine that `loadMachine` has read and checked. */
export interface Machine {
  readonly name: string;
  readonly units: Readonly<Units>;
  readonly angles: Convention;
  readonly [loaded]: true;
}

/** Where a run's results go besides its report. Nothing is written unless it is asked for. */
export interface OutputOptions {
  /** The folder for the session file. */
  out?: string;
  /** The address of an InfluxDB server. It needs `out`. */
  influx?: string;
  /** The path of an HTML report. */
  html?: string;
}

export interface DryRunOptions extends OutputOptions {
  /** A built-in name, a file or a loaded machine. A scenario may name its own. */
  machine?: string | Machine;
  fidelity?: Fidelity;
  /** How many threads simulate a long program. By default, one for each core. The report does not depend on it. */
  threads?: number;
  angles?: Convention;
  /** The work origin of G-code, as a pose. */
  origin?: readonly number[];
  /** Hears the share that is done, from 0 to 1. */
  onProgress?(share: number): void;
}

export interface ReplayOptions extends OutputOptions {
  /** Needed for a log. For a session, it replaces the machine that was recorded. */
  machine?: string | Machine;
  /** The path of a mapping file, for a log. */
  map?: string;
  /** Seconds from the start of the recording. */
  from?: number;
  to?: number;
}

export interface MirrorOptions extends OutputOptions {
  machine: string | Machine;
  /** The broker's URL. User and password come from MQTT_USERNAME and MQTT_PASSWORD. */
  broker: string;
  /** Paths of PEM files: the authority that signed the broker's certificate, and our own certificate and key. */
  ca?: string;
  cert?: string;
  key?: string;
  /** The MQTT client id. By default a random one. */
  clientId?: string;
  /** The mirror ends after this many seconds, or on the signal. */
  duration?: number;
  signal?: AbortSignal;
  /** It is subscribed: nothing that is published from now on is missed. */
  onReady?(): void;
  /** Hears of each episode when it opens, changes and ends. */
  onFinding?(finding: Finding): void;
}

const modelOf = (machine: string | Machine): Model =>
  typeof machine === 'string' ? machineFile.loadMachine(machine) : (machine as unknown as Model);

/** Loads a built-in machine by its name, or a machine file by its path. Like all here, it throws InputError. */
export function loadMachine(nameOrPath: string): Machine {
  return modelOf(nameOrPath) as unknown as Machine;
}

/** The pose for drive positions: the one that the machine moves into from home, or else the one nearest to `near`. */
export function forwardKinematics(
  machine: Machine,
  drives: readonly number[],
  options: { angles?: Convention; near?: readonly number[]; all?: boolean } = {},
): kinematics.ForwardSolution {
  return kinematics.forwardKinematics(modelOf(machine), drives, options);
}

/** The drive positions for a pose, with any limits that it breaks. */
export function inverseKinematics(
  machine: Machine,
  pose: readonly number[],
  options: { angles?: Convention; all?: boolean } = {},
): kinematics.InverseSolution {
  return kinematics.inverseKinematics(modelOf(machine), pose, options);
}

/** Checks a CSV program, G-code or a scenario, given by its path. */
export async function dryRun(program: string, { machine, ...options }: DryRunOptions = {}): Promise<Report> {
  const run = await import('./runs/dry-run.ts');
  return run.dryRun(program, { ...options, machine: machine === undefined ? undefined : modelOf(machine) });
}

/** Runs a session file or a CSV log, given by its path, through the twin again. */
export async function replay(recording: string, { machine, ...options }: ReplayOptions = {}): Promise<Report> {
  const run = await import('./runs/replay.ts');
  return run.replay(recording, { ...options, machine: machine === undefined ? undefined : modelOf(machine) });
}

/** Follows a live machine over MQTT. It never publishes a setpoint. */
export async function mirror({ machine, ...options }: MirrorOptions): Promise<Report> {
  const run = await import('./runs/mirror.ts');
  return run.mirror(modelOf(machine), options);
}
