import type { Machine } from '../../machine/machine.ts';
import type { Input } from '../../records/sample.ts';

/** A stretch of one run of a log, held in memory. */
export interface Excerpt {
  log: string;
  /** The `received` that is time 0 of the log. */
  origin: number;
  inputs: Input[];
}

interface Window {
  from: number;
  to: number;
  /** True if it follows on the window before, in the same run. */
  continues: boolean;
  /** In metres at the feet: the sum of the setpoints' moves. */
  travel: number;
  inputs: Input[];
}

/** Seconds in a window. It holds several reversals, and the time that the twin takes to start is little of it. */
const WINDOW = 20;

const secondsIn = (windows: readonly Window[]): number => windows.reduce((sum, { from, to }) => sum + to - from, 0);

/** Cuts a log into windows. What comes while the machine is disabled, as between two runs, is left out. */
function* windowsOf({ mechanism }: Machine, inputs: Iterable<Input>): Generator<Window> {
  const last = new Float64Array(mechanism.driveCount).fill(Number.NaN);
  let window: Window | undefined;
  let disabled = false;
  for (const input of inputs) {
    const event = input.stream === 'link' ? input.event : undefined;
    disabled = event === 'disabled' || (disabled && event !== 'enabled');
    const continues = window !== undefined;
    if (window && (disabled || input.received >= window.from + WINDOW)) {
      yield window;
      window = undefined;
    }
    if (disabled) continue;
    window ??= { from: input.received, to: input.received, continues, travel: 0, inputs: [] };
    window.to = input.received;
    window.inputs.push(input);
    for (let i = 0; input.stream === 'setpoint' && i < last.length; i++) {
      window.travel += Math.abs(input.q[i] - last[i]) * mechanism.levers[i] || 0;
      if (!Number.isNaN(input.q[i])) last[i] = input.q[i];
    }
  }
  if (window) yield window;
}

/**
 * Reads a log once, and keeps about `seconds` of it: the parts with the most motion, and its beginning and its end,
 * which show whether the machine changed on the way. `skipped` is the seconds that were left out.
 */
export function excerptsOf(
  machine: Machine,
  log: string,
  inputs: Iterable<Input>,
  seconds: number,
): { excerpts: Excerpt[]; skipped: number } {
  const kept: Window[] = [];
  let skipped = 0;
  for (const window of windowsOf(machine, inputs)) {
    kept.push(window);
    while (kept.length > 3 && secondsIn(kept) > seconds + WINDOW / 2) {
      const travels = kept.slice(1, -1).map(({ travel }) => travel);
      const dullest = 1 + travels.lastIndexOf(Math.min(...travels));
      skipped += secondsIn(kept.splice(dullest, 1));
      kept[dullest].continues = false;
    }
  }
  const origin = kept[0]?.inputs.find(({ stream }) => stream !== 'link')?.received ?? kept[0]?.from;
  const excerpts: Excerpt[] = [];
  for (const window of kept) {
    const before = window.continues ? excerpts.pop() : undefined;
    excerpts.push({ log, origin, inputs: (before?.inputs ?? []).concat(window.inputs) });
  }
  return { excerpts, skipped };
}

/** The excerpts up to a time in one of them. */
export function excerptsBefore(excerpts: readonly Excerpt[], last: Excerpt, t: number): Excerpt[] {
  const inputs = last.inputs.filter(({ received }) => received - last.origin < t);
  return [...excerpts.slice(0, excerpts.indexOf(last)), { ...last, inputs }];
}
