import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { readCsvProgram } from '../../src/programs/csv/read.ts';
import { readGcodeProgram } from '../../src/programs/gcode-program.ts';
import type { Program } from '../../src/programs/program.ts';
import type { ProgramSettings } from '../../src/programs/settings.ts';
import { textSource } from '../../src/text/text-source.ts';
import { root } from '../support/cli.ts';

/** A built-in machine with some of its sections replaced. */
export function machineOf(name: string, changes = {}) {
  const stated = parse(readFileSync(join(root, `twin/${name}.yaml`), 'utf8'));
  return parseMachine(JSON.stringify({ ...stated, ...changes }), name);
}

export const csv = (text: string, machine: Machine, settings: ProgramSettings = {}) =>
  readCsvProgram(textSource('a.csv', text), machine, settings);

export const gcode = (text: string, machine: Machine, settings: ProgramSettings = {}) =>
  readGcodeProgram(textSource('a.ngc', text), machine, settings);

/** Every target, in SI units. */
export function sample(program: Program, period = 0.001) {
  const trajectory = program.trajectory(period);
  const targets = [];
  for (let target = trajectory.next(); target; target = trajectory.next()) {
    targets.push({ ...target, values: [...target.values] });
  }
  return targets;
}

export const valuesOf = (program: Program, period = 0.001) => sample(program, period).map(({ values }) => values);

export function drivesOf(program: Program, machine: Machine) {
  const command = new ConfigurationTracker(machine);
  return valuesOf(program).map((values) => [...command.follow(Float64Array.from(values), program.format).drives]);
}

/** The rates of rows that are a millisecond apart. */
export const rates = (rows: number[][]) =>
  rows.slice(1).map((row, k) => row.map((value, i) => (value - rows[k][i]) * 1000));

export const peak = (rows: number[][], measure = (row: number[]) => Math.max(...row.map(Math.abs))) =>
  rows.reduce((most, row) => Math.max(most, measure(row)), 0);

export const xyz = ([x, y, z]: number[]) => Math.hypot(x, y, z);

/** How far a point is from a polyline, in x, y and z. */
export function offPath(point: number[], path: number[][]) {
  let least = Infinity;
  for (let k = 1; k < path.length; k++) {
    const [d, p] = [path[k], point].map((end) => [0, 1, 2].map((i) => end[i] - path[k - 1][i]));
    const share = Math.max(0, Math.min(1, (d[0] * p[0] + d[1] * p[1] + d[2] * p[2]) / xyz(d) ** 2 || 0));
    least = Math.min(least, xyz(p.map((value, i) => value - share * d[i])));
  }
  return least;
}
