import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.ts';

/** Seconds that a broker is given to pass a message on, twice over, each time besides the way there and back. */
const GRACE = 0.5;

/**
 * Finds out whether the broker passes on what we publish, by listening for it. In MQTT 3.1.1 there is no other way: a
 * broker acknowledges a message that its access rules deny, and then drops it.
 */
export class DeliveryCheck {
  /** The topics whose last message did not come back. */
  readonly denied = new Set<string>();
  private readonly awaited = new Map<string, { echo: AbortController; verdict: Promise<void> }>();

  /** The connection must be subscribed to `topics`. `onChange` hears of the first denial, and of the end of the last. */
  constructor(
    private readonly connection: Connection,
    private readonly topics: readonly string[],
    private readonly onChange: () => void,
  ) {}

  /** Call it after publishing. It resolves when the message is back, is known to be dropped, or the connection is lost. */
  async sent(topic: string): Promise<void> {
    if (this.topics.includes(topic) && !this.awaited.has(topic)) {
      const echo = new AbortController();
      this.awaited.set(topic, { echo, verdict: this.judge(topic, echo.signal) });
    }
    await this.awaited.get(topic)?.verdict;
  }

  /** Call it for each message of our own that comes back. */
  heard(topic: string): void {
    this.awaited.get(topic)?.echo.abort();
    this.awaited.delete(topic);
    if (this.denied.delete(topic) && this.denied.size === 0) this.onChange();
  }

  /** The broker's answers queue up behind the message, so a slow network or a stall of this host is no denial. */
  private async judge(topic: string, echo: AbortSignal): Promise<void> {
    const { connection } = this;
    const { drops } = connection;
    let answered = true;
    for (let round = 0; round < 2 && answered; round++) {
      await sleep(1000 * GRACE, undefined, { signal: echo, ref: false }).catch(() => {});
      answered = !echo.aborted && connection.drops === drops && (await connection.roundTrip(`${topic}/none`));
    }
    if (echo.aborted) return;
    this.awaited.delete(topic);
    if (!answered || connection.drops !== drops || this.denied.has(topic)) return;
    if (this.denied.add(topic).size === 1) this.onChange();
  }
}
