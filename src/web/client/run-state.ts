import { clamp, ORIGIN } from '../../geometry/vector.ts';
import { Mechanism } from '../../mechanisms/mechanism.ts';
import { type Finding, type Severity, verdictOf } from '../../records/finding.ts';
import { FRAME_PERIOD } from '../../records/frame.ts';
import type { LinkHealth } from '../../records/sample.ts';
import { History, onsetOf } from '../history.ts';
import type { MachineData, RunPage, RunUpdate } from '../page-data.ts';
import { AT, holeBefore, indexAt, type Row, unpackRows } from '../row.ts';
import { bytesOf } from './format.ts';

/** More than any page is sent at once, so that only a long live run is thinned again here. */
const ROWS = 20_000;
/** Seconds in view: at first on a live page, at the most after a jump to a finding, and at the least. */
const WINDOW = { live: 20, finding: 20, least: 0.2 };

/** The times of findings are rounded to this. */
const ROUNDING = 1e-6;

export const mechanismOf = ({ kind, layout }: MachineData): Mechanism => new Mechanism(kind, layout, ORIGIN);

/** Of a live run: one entry for each problem, however often it recurs, and the most pressing first. */
function fold(episodes: Finding[]): Finding[] {
  const urgency = ({ ongoing, severity }: Finding): number => (severity === 'fail' ? 2 : 0) + (ongoing ? 1 : 0);
  const groups = new Map<string, Finding>();
  for (const episode of episodes) {
    const key = `${episode.kind} ${episode.check} ${episode.drive}`;
    const held = groups.get(key);
    const shown = held && !episode.ongoing && urgency(held) > urgency(episode) ? held : episode;
    groups.set(key, { ...shown, count: (held?.count ?? 0) + 1 });
  }
  return [...groups.values()].sort((a, b) => urgency(b) - urgency(a) || b.start - a.start);
}

/** A run as far as it is known, and what the user is looking at. Every panel draws itself from this. */
export class RunState {
  readonly machine: MachineData;
  readonly mechanism: Mechanism;
  readonly run: RunPage['run'];
  readonly history = new History(ROWS);
  /** False where there is only one thing to draw: the command without physics, or a simulated machine with no twin. */
  readonly compares: boolean;
  /** Counts the updates taken. */
  revision = 0;
  /** The time of the last frame, or of a later finding: a gap in the data has no frames. */
  end = 0;
  findings: Finding[] = [];
  health?: LinkHealth;
  ending: RunUpdate['ending'];
  /** Why a live page cannot be trusted to show the present, if it cannot. */
  trouble?: string;
  /** The time cursor, and the window of the plots. */
  t = 0;
  from = 0;
  width = WINDOW.live;
  /** `live` keeps the cursor on the newest frame. */
  mode: 'live' | 'playing' | 'paused' = 'live';
  speed = 1;
  selected?: Finding;
  /** The drive that the plots single out, from 0. */
  focus?: number;
  /** Asks for the page to be drawn. */
  changed: () => void = () => {};

  constructor(machine: MachineData, run: RunPage['run']) {
    this.machine = machine;
    this.mechanism = mechanismOf(machine);
    this.run = run;
    this.take(run);
    const measured = this.history.rows.some((row) => row[AT.positionDeviation] >= 0);
    this.compares = run.run === 'simulate' ? measured : run.fidelity !== 'kinematic';
  }

  /** What the twin is held against. */
  get counterpart(): string {
    return this.run.commanded ? 'Command' : 'Machine';
  }

  /** The row whose span holds the cursor; in a hole of the data, the last one before it. */
  get row(): Row | undefined {
    const { rows } = this.history;
    const i = Math.min(indexAt(rows, this.t - ROUNDING), rows.length - 1);
    return holeBefore(rows, i) && rows[i][AT.t] > this.t + ROUNDING ? rows[i - 1] : rows[i];
  }

  take({ rows, episodes, health, pauses, ending }: RunUpdate): void {
    const { history } = this;
    for (const episode of episodes) history.note(episode);
    for (const row of unpackRows(new Float32Array(bytesOf(rows).buffer)))
      if (history.rows.length === 0 || row[AT.t] > history.end) history.add(row);
    this.end = Math.max(this.end, history.end, ...episodes.map(({ end }) => end));
    this.health = health;
    history.pauses = pauses ?? history.pauses;
    this.ending = ending;
    if (ending?.report) this.findings = ending.report.findings.toSorted((a, b) => a.severity.localeCompare(b.severity));
    else if (episodes.length > 0) this.findings = fold([...history.episodes.values()]);
    this.revision++;
    if (this.mode === 'live' && ending) this.review();
    else if (this.mode === 'live') this.goLive();
    this.changed();
  }

  goLive(): void {
    this.mode = this.ending ? 'paused' : 'live';
    this.selected = undefined;
    this.moveTo(this.end);
  }

  seek(t: number): void {
    if (this.mode === 'live') this.mode = 'paused';
    this.moveTo(t);
  }

  step(rows: number): void {
    const all = this.history.rows;
    this.mode = 'paused';
    this.moveTo(all[clamp(indexAt(all, this.t - ROUNDING) + rows, 0, all.length - 1)]?.[AT.t] ?? 0);
  }

  togglePlay(): void {
    this.mode = this.mode === 'paused' ? 'playing' : 'paused';
    this.moveTo(this.mode === 'playing' && this.ending && this.t >= this.end ? 0 : this.t);
  }

  /** Plays on by some seconds of the wall clock. */
  advance(seconds: number): void {
    this.moveTo(this.t + seconds * this.speed);
    if (this.t >= this.end) this.goLive();
  }

  /** Of a finding that stands for many episodes, the moment is that of the one that its message describes. */
  momentOf(finding: Finding): number {
    return onsetOf(this.history.episodes.get(finding.id) ?? finding);
  }

  select(finding: Finding): void {
    this.selected = finding;
    this.focus = finding.drive === undefined ? undefined : finding.drive - 1;
    this.mode = 'paused';
    this.t = this.momentOf(finding);
    this.width = Math.min(this.width, WINDOW.finding);
    this.from = this.t - this.width / 2;
    this.moveTo(this.t);
  }

  toggleFocus(drive: number): void {
    this.focus = this.focus === drive ? undefined : drive;
    this.changed();
  }

  /** Widens the window by a factor, and keeps the time `about` where it is. */
  zoom(factor: number, about = this.t): void {
    const whole = Math.max(this.end, this.ending ? WINDOW.least : WINDOW.live);
    const width = clamp(this.width * factor, WINDOW.least, whole);
    this.from = about - ((about - this.from) * width) / this.width;
    this.width = width;
    this.from = clamp(this.from, 0, Math.max(0, this.end - width));
    if (this.mode === 'live') this.goLive();
    this.changed();
  }

  /** The episodes under way at the cursor, each with the severity that it had then. */
  activeEpisodes(): Finding[] {
    const { t } = this;
    return [...this.history.episodes.values()]
      .filter(({ start, end, ongoing }) => start <= t && (ongoing || t <= end + FRAME_PERIOD))
      .map((episode) => ({ ...episode, severity: t >= (episode.failedAt ?? Infinity) ? 'fail' : 'warn' }));
  }

  /** For each drive, how it stands at the cursor: by its room to the limits, and by the findings that name it. */
  driveStates(): (Severity | undefined)[] {
    const { row } = this;
    const active = this.activeEpisodes();
    return this.machine.drives.map((_, i) => {
      const room = row?.[AT.room + i] ?? Number.NaN;
      const verdict = verdictOf(active.filter(({ drive }) => drive === i + 1));
      if (room < 0 || verdict === 'fail') return 'fail';
      return room < 1 || verdict === 'warn' ? 'warn' : undefined;
    });
  }

  /** A run that is over is shown whole, at its first failure. */
  private review(): void {
    if (this.findings.length > 0) this.select(this.findings[0]);
    else this.seek(0);
    this.focus = undefined;
    this.zoom(Infinity);
  }

  private moveTo(t: number): void {
    const { end } = this;
    this.t = clamp(t, 0, end);
    this.from = clamp(clamp(this.from, this.t - this.width, this.t), 0, Math.max(0, end - this.width));
    this.changed();
  }
}

/** A part of the page. `draw` is called whenever anything has changed, and must be cheap if nothing of its own has. */
export interface View {
  element: HTMLElement;
  draw(): void;
  dispose?(): void;
}
