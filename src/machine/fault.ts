import * as z from 'zod';
import { section } from '../text/document.ts';
import { InputError } from '../text/input-error.ts';
import { quote, suggest } from '../text/wording.ts';
import type { Machine } from './machine.ts';

export const FAULT_KINDS = [
  'offset',
  'stall',
  'lag',
  'backlash',
  'lost-effort',
  'payload',
  'drop',
  'slip',
  'drift',
  'scale',
  'oscillation',
  'glitch',
  'dropout',
  'friction',
  'rod',
] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** Something that goes wrong with a virtual machine, as the user states it: in the machine's units. */
export interface Fault {
  kind: FaultKind;
  /** Counted from 1. */
  drive?: number;
  /** Seconds from the first setpoint. By default it is there from the start, and stays. */
  at?: number;
  until?: number;
  size?: number;
  /** Of an oscillation, in Hz. */
  frequency?: number;
}

interface Rule {
  ofDrive: boolean;
  size?: { meaning: string; fits(size: number): boolean; fallback?: number };
  example: string;
}

const RULES: Record<FaultKind, Rule> = {
  offset: {
    ofDrive: true,
    size: { meaning: 'the length or angle that the drive reads too much', fits: (size) => size !== 0 },
    example: 'drive=3,at=2,size=1.5',
  },
  stall: { ofDrive: true, example: 'drive=3,at=2' },
  lag: {
    ofDrive: true,
    size: { meaning: 'the seconds by which the drive trails, up to 10', fits: (size) => size > 0 && size <= 10 },
    example: 'drive=3,at=2,size=0.05',
  },
  backlash: {
    ofDrive: true,
    size: { meaning: 'the whole play, as a length or angle above 0', fits: (size) => size > 0 },
    example: 'drive=3,at=2,size=1',
  },
  'lost-effort': {
    ofDrive: true,
    size: { meaning: 'the force or torque that is left, from 0', fits: (size) => size >= 0, fallback: 0 },
    example: 'drive=3,at=2,size=5',
  },
  payload: {
    ofDrive: false,
    size: { meaning: 'the extra mass in kg, up to 1000000', fits: (size) => size > 0 && size <= 1e6 },
    example: 'at=2,size=10',
  },
  drop: {
    ofDrive: false,
    size: { meaning: 'the share of messages lost, up to 1', fits: (size) => size > 0 && size <= 1, fallback: 1 },
    example: 'at=2,until=2.5',
  },
  slip: {
    ofDrive: true,
    size: { meaning: 'the length or angle by which the encoder slips', fits: (size) => size !== 0 },
    example: 'drive=3,at=2,size=1.5',
  },
  drift: {
    ofDrive: true,
    size: { meaning: 'the length or angle that the reading gains each second', fits: (size) => size !== 0 },
    example: 'drive=3,at=2,size=0.2',
  },
  scale: {
    ofDrive: true,
    size: {
      meaning: 'the share by which the reading moves too far, such as 0.05 or -0.05',
      fits: (size) => size !== 0 && Math.abs(size) <= 10,
    },
    example: 'drive=3,size=0.05',
  },
  oscillation: {
    ofDrive: true,
    size: { meaning: 'the amplitude, as a length or angle above 0', fits: (size) => size > 0 },
    example: 'drive=3,at=2,size=0.5,frequency=8',
  },
  glitch: {
    ofDrive: true,
    size: { meaning: 'the length or angle by which one sample is wrong', fits: (size) => size !== 0 },
    example: 'drive=3,at=2,size=20',
  },
  dropout: { ofDrive: true, example: 'drive=3,at=2,until=2.2' },
  friction: {
    ofDrive: true,
    size: { meaning: 'the extra friction, as a force or torque above 0', fits: (size) => size > 0 },
    example: 'drive=3,at=2,size=20',
  },
  rod: {
    ofDrive: true,
    size: { meaning: "the length by which the rod of this drive's leg grows", fits: (size) => size !== 0 },
    example: 'drive=3,at=2,size=0.5',
  },
};

const KEYS = ['drive', 'at', 'until', 'size', 'frequency'] as const;

/** In Hz. The highest has four steps of the simulation to a period. */
const FREQUENCY = { usual: 8, most: 250 };

type Flaw = [key: (typeof KEYS)[number], cure: string];

function flawOf({ kind, drive, at = 0, until = Infinity, size, frequency }: Fault): Flaw | undefined {
  const rule = RULES[kind];
  if (!rule.ofDrive && drive !== undefined) return ['drive', `Leave drive out: ${kind} concerns the whole machine.`];
  if (rule.ofDrive && !(Number.isInteger(drive) && Number(drive) >= 1))
    return ['drive', 'Give as drive the number of a drive, counted from 1.'];
  if (!(at >= 0)) return ['at', 'Give as at the seconds from the first setpoint, from 0.'];
  if (!(until > at)) return ['until', 'Make until later than at.'];
  if (frequency !== undefined && kind !== 'oscillation')
    return ['frequency', 'Leave frequency out: only an oscillation has one.'];
  if (frequency !== undefined && !(frequency > 0 && frequency <= FREQUENCY.most))
    return ['frequency', `Give as frequency the oscillation's, in Hz, up to ${FREQUENCY.most}.`];
  if (!rule.size) return size === undefined ? undefined : ['size', `Leave size out: a ${kind} has none.`];
  const given = size ?? rule.size.fallback;
  return given !== undefined && rule.size.fits(given) ? undefined : ['size', `Give as size ${rule.size.meaning}.`];
}

/** One fault in a scenario file. */
export const faultSchema: z.ZodType<Fault> = section({
  kind: z.enum(FAULT_KINDS),
  drive: z.int().optional().describe('Counted from 1. Not for payload and drop.'),
  at: z.number().optional().describe('Seconds from the start of the program. Default 0.'),
  until: z.number().optional().describe('When it ends. Default: never.'),
  size: z.number().optional().describe("In the machine's units; what it means depends on the kind."),
  frequency: z.number().optional().describe(`Of an oscillation, in Hz. Default ${FREQUENCY.usual}.`),
}).superRefine((fault, context) => {
  const flaw = flawOf(fault);
  if (flaw) context.addIssue({ code: 'custom', path: [flaw[0]], message: flaw[1] });
});

/** Reads the form `offset:drive=3,at=2,size=1.5`. */
export function parseFault(text: string): Fault {
  const [name = '', ...pairs] = text
    .toLowerCase()
    .replace(/\s*=\s*/g, '=')
    .split(/[:,\s]+/)
    .filter(Boolean);
  const kind = FAULT_KINDS.find((known) => known === name);
  if (!kind) {
    const form = 'Write a fault like offset:drive=3,at=2,size=1.5.';
    throw new InputError(`${quote(name)} is not a kind of fault`, `${suggest(name, FAULT_KINDS)} ${form}`);
  }
  const refuse = (problem: string, cure: string): never => {
    throw new InputError(`the fault ${quote(text)} ${problem}`, `${cure} For example: ${kind}:${RULES[kind].example}`);
  };
  const fault: Fault = { kind };
  for (const pair of pairs) {
    const [, word, value] =
      /^([^=]+)=(.*)$/.exec(pair) ?? refuse(`has ${quote(pair)}`, 'Write each part as key=number.');
    const key = KEYS.find((known) => known === word) ?? refuse(`has the key ${quote(word)}`, suggest(word, KEYS));
    if (key in fault) refuse(`has ${key} twice`, 'Give each fault a --fault of its own.');
    fault[key] = Number(value || Number.NaN);
    if (!Number.isFinite(fault[key])) refuse(`has ${quote(value)} as ${key}`, 'Give a plain number, with no unit.');
  }
  const flaw = flawOf(fault);
  if (flaw) refuse(flaw[0] in fault ? `has a wrong ${flaw[0]}` : `has no ${flaw[0]}`, flaw[1]);
  return fault;
}

/** The form that `parseFault` reads. */
export function faultText(fault: Fault): string {
  const pairs = KEYS.filter((key) => fault[key] !== undefined).map((key) => `${key}=${fault[key]}`);
  return pairs.length > 0 ? `${fault.kind}:${pairs.join(',')}` : fault.kind;
}

/** Fills in the defaults, and refuses a fault that this machine cannot have. The drive is 0 where there is none. */
export function completeFault(fault: Fault, machine: Machine): Required<Fault> {
  const { kind, drive = 0, at = 0, until = Infinity, frequency = FREQUENCY.usual } = fault;
  const count = machine.drives.length;
  const unseen =
    kind === 'rod' && !machine.instrument
      ? 'No encoder sees it: give the machine file an `instrument` section.'
      : undefined;
  const cure = drive > count ? `Give a drive from 1 to ${count}.` : (flawOf(fault)?.[1] ?? unseen);
  if (cure) throw new InputError(`${quote(machine.name)} cannot have the fault ${faultText(fault)}`, cure);
  return { kind, drive, at, until, frequency, size: fault.size ?? RULES[kind].size?.fallback ?? 0 };
}
