import type { TwinSetup } from '../pipeline/program-twin/run-in.ts';
import { type Stretch, simulateStretch } from '../pipeline/program-twin/stretch.ts';

/** A stretch that is offered to every thread. The first that is free takes it. */
export interface SharedStretch extends Stretch {
  /** One shared number: a STATUS. */
  status: Int32Array;
}

export const STATUS = { open: 0, taken: 1, simulated: 2, failed: 3 };

/** What a worker gets. A machine cannot be sent, so it is read again from its text. */
export interface StretchMessage extends Omit<TwinSetup, 'machine'> {
  machine: { source: string; file: string };
  stretch: SharedStretch;
}

/** True if the stretch was open. No other thread will then simulate it. */
export const take = ({ status }: SharedStretch): boolean =>
  Atomics.compareExchange(status, 0, STATUS.open, STATUS.taken) === STATUS.open;

/** Simulates the stretch unless another thread has taken it. Returns true if it did. */
export function simulateIfOpen(setup: TwinSetup, stretch: SharedStretch): boolean {
  if (!take(stretch)) return false;
  let outcome = STATUS.failed;
  try {
    simulateStretch(setup, stretch).twin.free();
    outcome = STATUS.simulated;
  } finally {
    Atomics.store(stretch.status, 0, outcome);
    Atomics.notify(stretch.status, 0);
  }
  return true;
}
