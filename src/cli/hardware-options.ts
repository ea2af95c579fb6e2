// What simulate, play and demo share.
import { InvalidArgumentError, Option } from 'commander';
import { STEP } from '../records/fidelity.ts';
import { printable } from '../text/wording.ts';
import { number } from './options.ts';

export function numberWithin(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = number(text);
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
  };
}

export const rateOption = (what: string, least: number): Option =>
  new Option('--rate <hz>', `${what} per second, from ${least} to ${1 / STEP} (default: 250)`).argParser(
    numberWithin(least, 1 / STEP),
  );

export const notice = (text: string): void => console.error(printable(text));

/** From now on, Ctrl-C and its kin abort the controller, with the signal's name, and no longer end the process. */
export function abortOnSignals(controller = new AbortController()): AbortSignal {
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort(name));
  return controller.signal;
}
