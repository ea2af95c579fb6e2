// A made-up machine and network, for feeding LiveCheck offline.
import { readFileSync } from 'node:fs';
import { poseFrom } from '../../src/geometry/angles.ts';
import { toSI } from '../../src/geometry/units.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import type { Finding } from '../../src/records/finding.ts';
import type { Input, LinkHealth, Sample } from '../../src/records/sample.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';

export const EPOCH = 1766207755;
export type Path = (t: number) => Float64Array;

export const machineWith = (name: string, more: string) => parseMachine(`${loadMachine(name).source}\n${more}`, name);

export function random(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** All axes in motion, from the first instant on. `spin` is in rad/s about z. */
export function sway(machine: Machine, { size = 1, hertz = 0.5, spin = 0 } = {}): Path {
  const { pose, drives } = machine.home;
  return (t) => {
    const wave = (k: number) => size * Math.sin(2 * Math.PI * hertz * (1 + 0.13 * k) * t + k);
    const at = [0.012 * wave(0), 0.012 * wave(1), pose[2] + 0.01 * wave(2), 0.02 * wave(3), 0.02 * wave(4), spin * t];
    const q = drives.map((value) => value + spin * t);
    machine.mechanism.inverse(poseFrom(at, 'rpy'), q);
    return q;
  };
}

/** The same path, which rests until `from` and again from `to`, and eases in and out over half a second. */
export function between(path: Path, from: number, to = Infinity): Path {
  const ramp = (s: number) => (s <= 0 ? 0 : s >= 0.5 ? s - 0.25 : s / 2 - Math.sin(2 * Math.PI * s) / (4 * Math.PI));
  return (t) => path(ramp(t - from) - ramp(t - to + 0.5));
}

export const offset =
  (path: Path, drive: number, by: number, from: number): Path =>
  (t) =>
    path(t).map((value, i) => (i === drive - 1 && t >= from ? value + by : value));

export interface Sender {
  rate?: number;
  phase?: number;
  /** What its clock reads at time t, less EPOCH. False for no stamps. */
  clock?: false | ((t: number) => number);
  seq?: boolean;
  /** Seconds on the way, for the message of time t. Messages overtake each other unless `ordered`. */
  delay?: (t: number) => number;
  ordered?: boolean;
  lost?: (t: number) => boolean;
  /** Unlike lost ones, these are never sent, and take no number. */
  silent?: (t: number) => boolean;
  perDrive?: boolean;
}

export function send(stream: Sample['stream'], path: Path, seconds: number, sender: Sender = {}) {
  const { rate = 200, phase = 0, clock = (t) => t, delay = () => 0.001 } = sender;
  const noise = random(7);
  const samples: Sample[] = [];
  let count = 0;
  let arrival = 0;
  for (let k = 0; k <= seconds * rate; k++) {
    const t = phase + k / rate;
    if (sender.silent?.(t)) continue;
    const seq = sender.seq ? count++ : undefined;
    const all = path(t).map((value) => value + (stream === 'feedback' ? 2e-6 * (noise() - 0.5) : 0));
    const parts = sender.perDrive ? [...all.keys()].map((i) => all.map((v, j) => (i === j ? v : Number.NaN))) : [all];
    for (const q of parts) {
      arrival = Math.max(t + delay(t), sender.ordered ? arrival + 1e-5 : 0);
      if (sender.lost?.(t)) continue;
      samples.push({ stream, received: EPOCH + arrival, stamp: clock ? EPOCH + clock(t) : undefined, seq, q });
    }
  }
  return samples;
}

/** In order of arrival, with ticks in every silence, as a mirror records them. */
export function interleave(...lists: Input[][]) {
  const inputs: Input[] = [];
  for (const input of lists.flat().sort((a, b) => a.received - b.received)) {
    const last = inputs.at(-1)?.received ?? input.received;
    for (let received = last + 0.01; received < input.received; received += 0.01) {
      inputs.push({ stream: 'link', received, event: 'tick' });
    }
    inputs.push(input);
  }
  return inputs;
}

export function inputsOfLog(machine: Machine, file: string) {
  const rows = readFileSync(file, 'utf8').trim().split('\n').slice(1);
  return rows.flatMap((row): Sample[] => {
    const [t, ...values] = row.split(',').map(Number);
    return (['setpoint', 'feedback'] as const).map((stream, k) => {
      const q = toSI(values.slice(6 * k, 6 * k + 6), machine.mechanism.quantities, machine.units);
      return { stream, received: t, stamp: t, q };
    });
  });
}

/** `heard` has each update of a finding, with the time at which it was published. */
export async function check(machine: Machine, inputs: Iterable<Input>) {
  const heard: (Finding & { at: number })[] = [];
  const health: LinkHealth[] = [];
  const frames = { all: 0, compared: 0 };
  let at = 0;
  const live = await LiveCheck.create(
    { run: 'mirror', machine, fidelity: 'fast', startedAt: EPOCH },
    {
      finding: (finding) => heard.push({ ...finding, at }),
      health: (state) => health.push(state),
      frame(frame) {
        frames.all++;
        if (frame.positionDeviation >= 0) frames.compared++;
      },
    },
  );
  try {
    for (const input of inputs) {
      at = input.received - EPOCH;
      live.push(input);
    }
    const report = live.finish();
    const kinds = [...new Set(report.findings.map(({ kind }) => kind))];
    return { report, kinds, heard, health, compared: frames.compared / frames.all };
  } finally {
    live.free();
  }
}
