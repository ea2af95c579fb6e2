import { dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { completeFault } from '../machine/fault.ts';
import type { Machine } from '../machine/machine.ts';
import { readCsvProgram } from '../programs/csv/read.ts';
import { readToolTable } from '../programs/gcode/tool-table.ts';
import { readGcodeProgram } from '../programs/gcode-program.ts';
import type { Program } from '../programs/program.ts';
import { withLoads } from '../programs/scenario/loads.ts';
import { readScenario, type Scenario } from '../programs/scenario/schema.ts';
import { readSteps } from '../programs/scenario/steps.ts';
import type { ProgramSettings } from '../programs/settings.ts';
import type { Trajectory } from '../programs/trajectory.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../storage/machine-file.ts';
import { subroutinesIn } from '../storage/subroutines.ts';
import { openTextFile } from '../storage/text-file.ts';
import type { KeyPath } from '../text/document.ts';
import { InputError } from '../text/input-error.ts';
import type { TextSource } from '../text/text-source.ts';

export interface ProgramOptions extends ProgramSettings {
  /** A built-in name, a file or a machine. A scenario may name its own; these options win over a scenario's. */
  machine?: string | Machine;
  /** The path of a LinuxCNC tool table, for G-code. */
  toolTable?: string;
  /** Folders of G-code subroutines, which are searched after the program's own. */
  subroutines?: readonly string[];
}

/** A program that has been read through and found good. */
export interface OpenProgram {
  machine: Machine;
  /** The text that its lines refer to. */
  source: TextSource;
  program: Program;
  /** Samples it afresh, with this many seconds between targets. */
  trajectory(period: number): Trajectory;
  scenario?: Scenario;
}

type Kind = 'csv' | 'gcode' | 'scenario';

const EXTENSIONS: [Kind, RegExp][] = [
  ['csv', /^\.[ct]sv$/i],
  ['gcode', /^\.(ngc|nc|gcode|gco|tap|cnc)$/i],
  ['scenario', /^\.(ya?ml|json)$/i],
];
const SCENARIO_LINE = /^\s*(\{|(version|moves)\s*:)/;
const GCODE_LINE = /^\s*(N\d+\s*)?[GM]\s*\d+(\.\d)?\s*([A-Z]\s*[-+.\d[#]|[(;]|$)/i;
const LINES_TO_TELL = 200;
const MAX_SCENARIO_LENGTH = 1 << 20;

function kindOf(source: TextSource): Kind {
  const byName = EXTENSIONS.find(([, pattern]) => pattern.test(extname(source.name)));
  if (byName) return byName[0];
  let count = 0;
  for (const line of source.lines()) {
    if (SCENARIO_LINE.test(line)) return 'scenario';
    if (GCODE_LINE.test(line)) return 'gcode';
    if (++count === LINES_TO_TELL) break;
  }
  return 'csv';
}

function machineFor({ machine }: ProgramOptions, file: string): Machine {
  if (machine !== undefined) return typeof machine === 'string' ? loadMachine(machine) : machine;
  throw new InputError(
    'no machine is named',
    `Add --machine with a machine file, or one of: ${BUILT_IN_MACHINES.join(', ')}.`,
    { file },
  );
}

function refuseGcodeOptions({ origin, toolTable }: ProgramOptions, file: string): void {
  if (!origin && !toolTable) return;
  const problem = `${origin ? 'an origin' : 'a tool table'} applies to G-code only`;
  throw new InputError(
    problem,
    'Leave it out. For poses that count from home, use --relative, and from any other frame, --frame.',
    { file },
  );
}

function opened(machine: Machine, source: TextSource, program: Program): OpenProgram {
  return { machine, source, program, trajectory: (period) => program.trajectory(period) };
}

function openPlain(source: TextSource, kind: Kind, options: ProgramOptions): OpenProgram {
  const machine = machineFor(options, source.name);
  if (kind === 'gcode') {
    const tools = options.toolTable ? readToolTable(openTextFile(options.toolTable), machine.units) : undefined;
    const ofMachine = machine.gcode.subroutines.map((folder) => resolve(dirname(machine.file), folder));
    const openSubroutine = subroutinesIn([dirname(source.name), ...(options.subroutines ?? []), ...ofMachine]);
    return opened(machine, source, readGcodeProgram(source, machine, options, { tools, openSubroutine }));
  }
  refuseGcodeOptions(options, source.name);
  return opened(machine, source, readCsvProgram(source, machine, options));
}

function wholeText(source: TextSource): string {
  let text = '';
  for (const line of source.lines()) {
    text += `${line}\n`;
    if (text.length <= MAX_SCENARIO_LENGTH) continue;
    throw new InputError(
      'the scenario is larger than 1 MB',
      'Put its moves in a CSV file, and name that as its `program`.',
      { file: source.name },
    );
  }
  return text;
}

function openScenario(source: TextSource, options: ProgramOptions): OpenProgram {
  const file = source.name;
  const document = readScenario(wholeText(source), file);
  const scenario = document.value;
  const beside = (path: string): string => (isAbsolute(path) ? path : join(dirname(file), path));
  /** An error that has no line of its own is shown at the key that led to it. */
  const within = <Value>(key: KeyPath, open: () => Value): Value => {
    try {
      return open();
    } catch (error) {
      if (!(error instanceof InputError) || error.line !== undefined) throw error;
      return document.fail(key, [error.file, error.problem].filter(Boolean).join(': '), error.cure);
    }
  };
  const stated = scenario.machine;
  const isName = stated !== undefined && /^[^./\\]*$/.test(stated);
  const machine =
    options.machine === undefined && stated
      ? within(['machine'], () => loadMachine(isName ? stated : beside(stated)))
      : machineFor(options, file);
  for (const [i, fault] of (scenario.faults ?? []).entries())
    within(['faults', i], () => completeFault(fault, machine));
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const settings = { ...scenario, ...given, machine };
  const loaded = (text: TextSource, program: Program): OpenProgram => ({
    ...opened(machine, text, withLoads(program, document, machine)),
    scenario,
  });
  if (scenario.program === undefined) {
    refuseGcodeOptions(settings, file);
    return loaded(source, readSteps(document, file, machine, settings));
  }
  const path = beside(scenario.program);
  const program = within(['program'], () => openTextFile(path));
  const kind = kindOf(program);
  if (kind === 'scenario') document.fail(['program'], 'the program is itself a scenario', 'Name a CSV or G-code file.');
  return loaded(program, openPlain(program, kind, settings).program);
}

/** Opens a CSV program, G-code or a scenario, and reads it through: anything wrong in it is an InputError now. */
export function openProgram(path: string, options: ProgramOptions = {}): OpenProgram {
  const source = openTextFile(path);
  const kind = kindOf(source);
  return kind === 'scenario' ? openScenario(source, options) : openPlain(source, kind, options);
}
