// What a check is. To add one, write a file like reach.ts and add a line to CHECKS in list.ts.
import type { Jacobian } from '../kinematics/jacobian.ts';
import type { Machine } from '../machine/machine.ts';
import type { TwinState } from '../physics/twin-state.ts';
import type { AlignedSample, DataGap, SetpointStep, Uncertainty } from '../records/aligned-sample.ts';
import type { Frame } from '../records/frame.ts';
import type { MeasurementWindow } from '../records/measurement-window.ts';
import type { Report } from '../records/report.ts';
import type { RunHeader } from '../records/sink.ts';
import type { Comparator } from './comparator.ts';
import type { EpisodeLog } from './episodes.ts';
import type { Gauge } from './forecast.ts';
import type { Configuration, PathPoint } from './path.ts';

/** What every check of a run is built with. */
export interface CheckContext {
  machine: Machine;
  /** Gives the alarms that a check raises, and says what other checks have found. */
  log: EpisodeLog;
  /** Takes the measures that are plotted and stored. */
  frame: Frame;
  /** Defined in a dry run, and undefined when a machine is watched. */
  targets?: RunHeader['targets'];
  program?: RunHeader['program'];
}

/**
 * A check has a method for each stage that it wants to see. `t` is in seconds of the run, and `line` is the program's
 * line, or 0. Records are in SI units, and are reused: a check copies what it keeps, and changes none.
 */
export interface Check {
  /** A configuration on the commanded path, the reported one, or that of a twin which has left its path. */
  configuration?(t: number, line: number, point: PathPoint): void;
  /** In a mirror, a setpoint that was given as a pose which is out of reach by `miss` metres. */
  rejectedPose?(t: number, line: number, miss: number): void;
  /**
   * In a dry run, the configuration of every target, with its Jacobian where `configuration` has just had that. While
   * the motion is `steady`, the targets that have a Jacobian are enough to describe it.
   */
  command?(t: number, line: number, command: Configuration, jacobian?: Jacobian, steady?: boolean): void;
  /** In a mirror, a message with setpoints has arrived. */
  setpointMessage?(): void;
  /** In a mirror, the setpoints of each step of the twin. */
  setpointStep?(step: SetpointStep, timing: Uncertainty['setpointTiming']): void;
  /** In a mirror, a time in which data is missing. */
  gap?(gap: DataGap): void;
  /** The twin after each of its steps. */
  twin?(t: number, line: number, twin: TwinState): void;
  /** The twin has been compared with the machine or, in a dry run, with the command. */
  comparison?(t: number, line: number, comparator: Comparator, twin: TwinState): void;
  /** In a dry run without physics, the efforts that hold the commanded configuration still. */
  holdingEfforts?(t: number, line: number, efforts: Float64Array): void;
  /** The efforts that a machine reports. */
  reportedEfforts?(t: number, line: number, efforts: Float64Array): void;
  /** In a mirror, each feedback sample after all else, and whether it was compared with the twin. */
  feedback?(sample: AlignedSample, compared: boolean): void;
  /** In a mirror, a message of the outside instrument has arrived; and a window of them has been paired with the drives. */
  measurementMessage?(t: number): void;
  measurements?(window: MeasurementWindow): void;
  /** The run is over, and this is the last chance to raise an alarm. */
  end?(): void;
  /** Adds the check's own figures to the report, at the end of the run. */
  report?(report: Report): void;
  /** The margins of which a mirror warns ahead. */
  readonly gauges?: readonly Gauge[];
}
