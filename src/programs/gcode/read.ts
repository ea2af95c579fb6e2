import type { Units } from '../../geometry/units.ts';
import { InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import type { Move } from '../move.ts';
import { readBlock, stripLine } from './block.ts';
import { Interpreter } from './interpreter.ts';
import { Parameters } from './parameters.ts';
import { Refusal } from './refusal.ts';
import { State } from './state.ts';
import type { ToolTable } from './tool-table.ts';

export interface GcodeOptions {
  /** Six coordinates in SI units: where the program starts, and where every work system's zero is at first. */
  home: ArrayLike<number>;
  origin: ArrayLike<number>;
  /** Takes remarks as they are met, each once, with the first line that it applies to. */
  warnings: string[];
  /** The machine's. A machine in inches starts in G20, and any other in G21. */
  units?: Units;
  tools?: ToolTable;
}

const MAX_WARNINGS = 20;

/** Reads RS274 as LinuxCNC does, a line at a time. Moves are in machine coordinates: the pose, with A, B, C its angles. */
export function* readGcode(source: TextSource, options: GcodeOptions): Generator<Move> {
  const state = new State(options.home, options.origin, options.units?.length === 'in', options.tools ?? new Map());
  const parameters = new Parameters(state);
  const said = new Set<string>();
  let line = 0;
  const interpreter = new Interpreter(state, (text) => {
    if (said.has(text) || said.size >= MAX_WARNINGS) return;
    said.add(text);
    options.warnings.push(`${source.name}, line ${line}: ${text}`);
  });
  let moved = false;
  let fenced: boolean | undefined;
  try {
    for (const content of source.lines()) {
      line++;
      const text = stripLine(content);
      if (text === '') continue;
      // As in LinuxCNC, a percent sign ends only a program that began with one, so a stray one hides nothing.
      if (text === '%' && fenced) break;
      fenced ??= text === '%';
      if (text === '%') continue;
      const block = readBlock(text, parameters.read);
      for (const [key, value] of block.assignments) parameters.write(key, value);
      const moves = interpreter.run(block, line);
      moved ||= moves.length > 0;
      yield* moves;
      if (interpreter.ended) break;
    }
    // What a failed export leaves must not pass for a safe program.
    if (!moved) throw new Refusal('the program ends without a move', 'Check that it was saved whole.');
  } catch (error) {
    throw error instanceof Refusal
      ? new InputError(error.message, error.cure, { file: source.name, line: line || 1 })
      : error;
  }
}
