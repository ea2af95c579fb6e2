import * as z from 'zod';
import { type Finding, type Verdict, verdictOf } from '../../records/finding.ts';
import { type Input, type LinkEvent, NOT_RECORDED } from '../../records/sample.ts';
import type { Target } from '../../records/target.ts';
import { JSON_SCHEMAS } from './json-schemas.ts';

/** The link events that set a state, which then holds until another event changes it. */
const STATE_SET_BY: Record<string, string> = {
  ...{ up: 'connection', down: 'connection' },
  ...{ online: 'device', offline: 'device' },
  ...{ allowed: 'publishing', denied: 'publishing' },
  ...{ overload: 'load', recovered: 'load' },
  ...{ enabled: 'machine', disabled: 'machine' },
};

export const STATE_EVENTS = Object.keys(STATE_SET_BY);

const count = z.int().min(0);

export const tallySchema = z.object({
  /** Inputs or targets; and of those, the feedback samples or targets. */
  inputs: count,
  samples: count,
  /** The `t` of the last target, or the `received` of the last sample. */
  lastTime: z.number().optional(),
  /** Episodes, and the highest id among them. */
  findings: count,
  newestFinding: z.int(),
  verdict: z.enum(['pass', 'warn', 'fail']),
  /** The last event of each state. */
  states: z.record(z.string(), JSON_SCHEMAS.link),
});

export type Totals = z.infer<typeof tallySchema>;

export const worseOf = (verdict: Verdict, finding: Finding): Verdict =>
  verdict === 'fail' ? verdict : verdictOf([finding]);

/** The totals of a session so far. Each part begins with them, so that it can be read without those before it. */
export class Tally {
  inputs = 0;
  samples = 0;
  lastTime?: number;
  findings = 0;
  newestFinding = 0;
  verdict: Verdict = 'pass';
  states: Record<string, LinkEvent> = {};

  constructor(totals?: Partial<Totals>) {
    Object.assign(this, totals);
  }

  get totals(): Totals {
    return { ...this } as unknown as Totals;
  }

  target({ t }: Target): void {
    this.lastTime = t;
    this.inputs++;
    this.samples++;
  }

  input(input: Input): void {
    this.inputs++;
    if (input.stream === 'feedback') this.samples++;
    if (input.stream !== 'link') this.lastTime = input.received;
    else if (input.event in STATE_SET_BY) this.states = { ...this.states, [STATE_SET_BY[input.event]]: input };
  }

  finding(finding: Finding): void {
    if (finding.id > this.newestFinding) this.findings++;
    this.newestFinding = Math.max(this.newestFinding, finding.id);
    this.verdict = worseOf(this.verdict, finding);
  }

  /** Events at the time `received` that put a reader into the present states. */
  restatement(received: number): LinkEvent[] {
    return Object.values(this.states).map((event) => ({ ...event, received }));
  }

  /** Events that tell a reader that it lacks the inputs between two times, and what the states are after that. */
  bridge(from: number, to: number): LinkEvent[] {
    const up: LinkEvent[] = this.states.connection ? [] : [{ stream: 'link', event: 'up', received: to }];
    return [{ stream: 'link', event: 'down', received: from, detail: NOT_RECORDED }, ...up, ...this.restatement(to)];
  }
}
