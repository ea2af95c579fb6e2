import type { FleetEntry, RunPage, RunUpdate } from '../page-data.ts';
import { AT } from '../row.ts';
import { el, fill, setText } from './dom.ts';
import { showRun } from './run-page.ts';
import { RunState } from './run-state.ts';

/** Seconds without a frame after which data is stale, unless the machine reports so seldom that it misses three. */
const STALE = { seconds: 0.6, frames: 3 };
/** Seconds: the server speaks twice a second, so this much silence is a dead connection; and between retries. */
const DEAD_AFTER = 5;
const RETRY_AFTER = 1;

const now = (): number => performance.now() / 1000;

/** Follows the server's events, judges whether they are current, and connects again when they stop. */
export class LivePage {
  private readonly selector = el('select', { 'aria-label': 'Machine', hidden: '' });
  private source?: EventSource;
  private state?: RunState;
  private clear?: () => void;
  private heardAt = now();
  private framedAt = now();

  constructor() {
    document.body.replaceChildren(el('p', { class: 'waiting', role: 'status' }, 'Waiting for a run to start…'));
    this.selector.addEventListener('change', () => {
      const query = new URLSearchParams({ machine: this.selector.value });
      history.replaceState(null, '', `?${query}`);
      this.connect();
    });
    this.connect();
    setInterval(() => this.watch(), 100);
  }

  private connect(): void {
    this.source?.close();
    const source = new EventSource(`events${location.search}`);
    const on = <T>(name: string, take: (data: T) => void): void =>
      source.addEventListener(name, ({ data }) => {
        this.heardAt = now();
        take(JSON.parse(data));
      });
    on<RunPage>('start', (data) => this.start(data));
    on<RunUpdate>('update', (update) => this.update(update));
    on<FleetEntry[]>('fleet', (fleet) => this.list(fleet));
    source.addEventListener('error', () => {
      source.close();
      this.heardAt = now();
    });
    this.source = source;
    this.heardAt = now();
  }

  private start({ machine, run }: RunPage): void {
    const { state, selector } = this;
    // After a break in the connection, the same run goes on with what the user was looking at.
    if (state?.machine.name === machine.name && state.run.startedAt === run.startedAt) {
      this.update(run);
    } else {
      const focused = document.activeElement === selector;
      this.clear?.();
      this.state = new RunState(machine, run);
      this.clear = showRun(this.state, selector);
      if (focused) selector.focus();
    }
    // How old these frames are is told by the list of the fleet, which comes next.
    this.framedAt = -Infinity;
  }

  private update(update: RunUpdate): void {
    if (update.rows) this.framedAt = now();
    this.state?.take(update);
  }

  private list(fleet: FleetEntry[]): void {
    const { selector, state } = this;
    const own = fleet.find(({ name }) => name === state?.machine.name);
    if (own && this.framedAt === -Infinity) this.framedAt = now() - own.silence;
    selector.hidden = fleet.length < 2;
    if (selector.length !== fleet.length) fill(selector, ...fleet.map(() => el('option')));
    fleet.forEach(({ name, verdict, silence }, i) => {
      const marks = [verdict !== 'pass' && verdict.toUpperCase(), silence > DEAD_AFTER && 'no data'];
      selector.options[i].value = name;
      setText(selector.options[i], `${name}: ${marks.filter(Boolean).join(', ') || 'OK'}`);
    });
    if (own && document.activeElement !== selector) selector.value = own.name;
  }

  private watch(): void {
    const { state } = this;
    const closed = this.source?.readyState === EventSource.CLOSED;
    if (now() - this.heardAt > (closed ? RETRY_AFTER : DEAD_AFTER)) this.connect();
    const trouble = state && this.troubleOf(state);
    if (!state || trouble === state.trouble) return;
    state.trouble = trouble;
    state.changed();
  }

  private troubleOf({ ending, health, history }: RunState): string | undefined {
    if (ending) return undefined;
    if (this.source?.readyState !== EventSource.OPEN) return 'Stale: connection lost, reconnecting';
    if (health?.connected === false) return 'Stale: no connection to the broker';
    if (history.rows.length === 0) return 'Waiting for data';
    const times = history.rows.slice(-4).map((row) => row[AT.t]);
    const period = Math.min(DEAD_AFTER, ...times.slice(1).map((t, i) => t - times[i]));
    const age = Math.max(Number.isFinite(this.framedAt) ? now() - this.framedAt : 0, health?.age ?? 0);
    const stale = age > Math.max(STALE.seconds, STALE.frames * period);
    return stale ? `Stale: no data for ${Math.round(age)} s` : undefined;
  }
}
