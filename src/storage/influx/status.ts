import type { Machine } from '../../machine/machine.ts';
import type { Finding, Severity } from '../../records/finding.ts';
import { type Frame, higher, lower } from '../../records/frame.ts';
import type { Input, LinkEvent, LinkHealth } from '../../records/sample.ts';
import { Tally } from '../session/tally.ts';
import { deviationShare } from './frame-fields.ts';
import type { Fields } from './line-protocol.ts';

const LEVELS: Record<Severity, number> = { warn: 1, fail: 2 };

/** How a run is doing. It keeps the worst since it was last asked, so that a chart of weeks need not read frames. */
export class Status {
  readonly tally = new Tally();
  /** Seconds of the run so far. */
  duration = 0;
  private readonly machine: Machine;
  private readonly ongoing = new Map<number, number>();
  private level = 0;
  private deviation = Number.NaN;
  private conditioning = Number.NaN;
  private room = Number.NaN;
  private wasDisabled = false;
  private recording = true;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  frame(frame: Frame): void {
    this.deviation = higher(this.deviation, deviationShare(this.machine, frame));
    this.conditioning = lower(this.conditioning, frame.conditioning / this.machine.home.conditioning);
    this.room = frame.room.reduce(lower, this.room);
  }

  input(input: Input): void {
    this.tally.input(input);
    this.wasDisabled ||= this.disabledBy !== undefined;
  }

  /** The event that disabled the machine, while it is. */
  get disabledBy(): LinkEvent | undefined {
    const { machine } = this.tally.states;
    return machine?.event === 'disabled' ? machine : undefined;
  }

  /** For a change of the state whose event is not in the session. */
  setEnabled(enabled: boolean | undefined, received: number): void {
    const event = enabled ? 'enabled' : 'disabled';
    const { tally } = this;
    if (enabled === undefined || tally.states.machine?.event === event) return;
    tally.states = { ...tally.states, machine: { stream: 'link', event, received } };
    this.wasDisabled ||= !enabled;
  }

  health({ recording = true }: LinkHealth): void {
    this.recording = recording;
  }

  finding(finding: Finding): void {
    const { id, severity, ongoing } = finding;
    this.tally.finding(finding);
    if (ongoing) this.ongoing.set(id, LEVELS[severity]);
    else this.ongoing.delete(id);
    this.level = Math.max(this.level, LEVELS[severity]);
  }

  totals(): Fields {
    const { verdict, samples, findings } = this.tally;
    return { verdict, duration: this.duration, samples, findings };
  }

  /** The fields of one point. The next covers what happens from now on. */
  take(): Fields {
    const { level, deviation, conditioning, room } = this;
    // Numbers, so that min() finds a 0 however far a chart is zoomed out.
    const enabled = this.tally.states.machine && Number(!this.wasDisabled);
    const states = { enabled, recording: Number(this.recording) };
    this.wasDisabled = this.disabledBy !== undefined;
    this.level = Math.max(0, ...this.ongoing.values());
    this.deviation = this.conditioning = this.room = Number.NaN;
    return { ...this.totals(), ...states, level, deviation_share: deviation, conditioning_share: conditioning, room };
  }
}
