// Turns what was identified into values for the machine file, and names what was not.
import { TURN } from '../../geometry/angles.ts';
import { unitSize } from '../../geometry/units.ts';
import { defaultPlatformMass } from '../../machine/loads.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Edits } from './edit.ts';
import { type Loads, MOTOR_KEYS } from './loads.ts';
import type { Response } from './response.ts';

/** A value of the machine file that was left as it was. Drives count from 1. */
export interface Undetermined {
  name: string;
  drives?: number[];
  reason: string;
}

export interface Proposal {
  edits: Edits;
  undetermined: Undetermined[];
}

/** In Hz. A list needs a number for a drive with no lag, and this one makes it 16 µs. */
const NO_LAG = 10_000;

export const tidy = (value: number, digits = 4): number => Number(value.toPrecision(digits));
export const bandwidthOf = (lag: number): number => tidy(Math.min(NO_LAG, 1 / (TURN * lag)));

function setEach({ edits }: Proposal, key: string, values: number[], stated: number[]): void {
  if (values.every((value, i) => value === stated[i])) return;
  edits[`drives.${key}`] = values.every((value) => value === values[0]) ? values[0] : values;
}

function leave({ undetermined }: Proposal, name: string, unknown: boolean[], reason: string): void {
  const drives = [...unknown.keys()].filter((i) => unknown[i]).map((i) => i + 1);
  if (drives.length > 0) undetermined.push({ name, drives, reason });
}

/** A drive whose response is undefined did not behave like a healthy one. */
export function proposeResponses(
  { drives, units }: Machine,
  responses: readonly (Response | undefined)[],
  sharesClock: boolean,
): Proposal {
  const proposal: Proposal = { edits: {}, undetermined: [] };
  const shown = {
    delay: ({ delay }: Pick<Response, 'delay'>) => Number(delay.toFixed(5)),
    bandwidth: ({ lag }: Pick<Response, 'lag'>) => bandwidthOf(lag),
    offset: ({ offset }: Pick<Response, 'offset'>, i: number) => tidy(offset / unitSize(units, drives[i].quantity), 5),
  };
  for (const [key, show] of Object.entries(shown)) {
    if (key === 'delay' && !sharesClock) {
      proposal.undetermined.push({ name: 'drives.delay', reason: 'setpoints and feedback have no shared clock' });
      continue;
    }
    const values = drives.map((drive, i) => show(responses[i] ?? drive, i));
    setEach(proposal, key, values, drives.map(show));
    leave(
      proposal,
      `drives.${key}`,
      responses.map((response) => !response),
      'the drive does not look healthy',
    );
  }
  const unknown = (test: (known: Response['known']) => boolean): boolean[] =>
    responses.map((response) => response !== undefined && test(response.known));
  for (const key of ['delay', 'bandwidth'])
    leave(
      proposal,
      `drives.${key}`,
      unknown(({ timing }) => !timing),
      'the drive does not change its speed enough',
    );
  leave(
    proposal,
    'drives.bandwidth',
    unknown(({ timing, split }) => timing && !split),
    'no lag can be told apart from the delay, which takes their sum; quicker changes of speed would show one',
  );
  leave(
    proposal,
    'drives.offset',
    unknown(({ offset }) => !offset),
    'it cannot be told from noise or from a delay',
  );
  return proposal;
}

/** What the file lacks goes into the payload. If that is less than nothing, the platform is lighter than stated. */
function proposeMass(machine: Machine, { mass, moments }: Loads, { edits, undetermined }: Proposal): void {
  const { platform, payload, mechanism, tool, units } = machine;
  if (Number.isNaN(mass)) {
    const reason = "the efforts do not show the platform's weight clearly enough";
    undetermined.push({ name: 'payload.mass', reason }, { name: 'payload.centre', reason });
    return;
  }
  // With its mass stated, the twin's effort is no longer taken for a guess.
  if (platform.mass === defaultPlatformMass(mechanism)) edits['platform.mass'] = tidy(platform.mass);
  if (mass === 0 && payload.mass === 0) return;
  const key = payload.mass + mass > 0 ? 'payload' : 'platform';
  const parts = key === 'payload' ? [payload] : [payload, platform];
  const total = parts.reduce((sum, part) => sum + part.mass, mass);
  if (key === 'platform') {
    // The links' masses would otherwise follow the platform's.
    Object.assign(edits, { 'links.mass': tidy(machine.linkMass), 'links.carrierMass': tidy(machine.carrierMass) });
    if (payload.mass > 0) edits['payload.mass'] = 0;
  }
  edits[`${key}.mass`] = tidy(total);
  const length = unitSize(units, 'length');
  edits[`${key}.centre`] = moments.map((moment, k) => {
    const centre = parts.reduce((sum, part) => sum + part.mass * part.centre[k], moment) / total;
    // To about a thousandth of the platform's size, which is more than effort can tell.
    const grain = 10 ** Math.floor(Math.log10(mechanism.radius / length / 1000));
    return tidy(
      Math.round(((Number.isNaN(centre) ? machine[key].centre[k] : centre) + tool[k]) / length / grain) * grain,
      8,
    );
  });
  const axes = ['x', 'y', 'z'].filter((_, k) => Number.isNaN(moments[k]));
  if (axes.length > 0) {
    const reason = `the platform does not tilt or accelerate enough to show its ${axes.join(' and ')}`;
    undetermined.push({ name: `${key}.centre`, reason });
  }
}

/** `loads` is what was found, or else why nothing was. */
export function proposeLoads(machine: Machine, loads: Loads | string): Proposal {
  const { drives, units } = machine;
  if (typeof loads === 'string') {
    const names = ['payload.mass', 'payload.centre', 'drives.friction'];
    return { edits: {}, undetermined: names.map((name) => ({ name, reason: loads })) };
  }
  const proposal: Proposal = { edits: {}, undetermined: [] };
  proposeMass(machine, loads, proposal);
  for (const key of MOTOR_KEYS) {
    const found = loads.motors[key];
    const show = (value: number, i: number): number =>
      tidy(value * (key === 'damping' ? unitSize(units, drives[i].quantity) : 1));
    const stated = drives.map((drive, i) => show(drive[key], i));
    setEach(
      proposal,
      key,
      found.map((value, i) => (Number.isNaN(value) ? stated[i] : show(value, i))),
      stated,
    );
    leave(proposal, `drives.${key}`, found.map(Number.isNaN), 'it takes motion both ways, at several speeds');
  }
  return proposal;
}
