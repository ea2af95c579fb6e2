// How a plant's setpoints and readings reach the twin.
import type { Sample } from '../../src/records/sample.ts';
import { PERIOD, type Rows } from './motion.ts';
import type { Readings } from './plant.ts';
import { Random } from './random.ts';

/** `jitter` is in seconds, and `loss` is the share of the messages that never arrive. */
export const LINKS = {
  log: { stamped: true, jitter: 0, loss: 0 },
  stamped: { stamped: true, jitter: 0.005, loss: 0 },
  lossy: { stamped: true, jitter: 0.005, loss: 0.02 },
  unstamped: { stamped: false, jitter: 0.002, loss: 0 },
};

export type Link = keyof typeof LINKS;

export const EPOCH = 1.7e9;
/** Steps between setpoints, at most. */
const SETPOINTS_EVERY = 10;

/** The messages of a run, in the order in which they arrive. */
export function transmit(link: Link, setpoints: Rows, { every, positions, efforts }: Readings, seed: number): Sample[] {
  const { stamped, jitter, loss } = LINKS[link];
  const random = new Random(seed);
  const samples: Sample[] = [];
  const send = (stream: Sample['stream'], step: number, seq: number, values: Pick<Sample, 'q' | 'effort'>): void => {
    const stamp = EPOCH + step * PERIOD;
    const received = stamp + (link === 'log' ? 0 : 0.001 + random.between(0, jitter));
    if (random.between(0, 1) >= loss) samples.push({ stream, received, ...values, ...(stamped ? { stamp, seq } : {}) });
  };
  const setpointsEvery = Math.min(every, SETPOINTS_EVERY);
  for (const [step, q] of setpoints.entries()) {
    const k = step / every;
    if (step % setpointsEvery === 0) send('setpoint', step, step / setpointsEvery, { q: q.slice() });
    if (step % every === 0) send('feedback', step, k, { q: positions[k].slice(), effort: efforts?.[k] });
  }
  return samples.sort((a, b) => a.received - b.received);
}
