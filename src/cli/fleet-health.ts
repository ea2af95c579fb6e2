import type { LinkHealth } from '../records/sample.ts';

/** Seconds. A running mirror reports every second, so one that has not for this long is stuck. */
const STUCK_AFTER = 10;

interface Entry {
  state: 'starting' | 'running' | 'restarting' | 'stopped' | 'failed';
  link?: LinkHealth;
  heardAt: number;
}

/** The answer of the health route. It is about the mirrors, and not about what they find. */
export class FleetHealth {
  private readonly entries: Map<string, Entry>;

  constructor(names: readonly string[]) {
    this.entries = new Map(names.map((name) => [name, { state: 'starting', heardAt: performance.now() }]));
  }

  update(name: string, news: Partial<Pick<Entry, 'state' | 'link'>>): void {
    this.entries.set(name, { state: 'starting', ...this.entries.get(name), ...news, heardAt: performance.now() });
  }

  /** A machine's name for the `ready` line, which must not hide that the broker drops its alarms. */
  label(name: string): string {
    return this.entries.get(name)?.link?.publishing === false ? `${name} (WITHOUT ALARMS)` : name;
  }

  answer(): object {
    const machines = [...this.entries].map(([machine, { state, link, heardAt }]) => {
      const stuck = state === 'running' && performance.now() - heardAt > 1000 * STUCK_AFTER;
      const ok = state === 'running' && !stuck && ![link?.connected, link?.publishing, link?.recording].includes(false);
      return { machine, ok, state: stuck ? 'stuck' : state, link };
    });
    return { ok: machines.every(({ ok }) => ok), machines };
  }
}
